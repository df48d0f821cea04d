// Agents that come into the world during a step, without the host.
#pragma once

#include "kernels/stages/transfer.h"

namespace drove::kernels {

DROVE_FN void tell_of_birth(const Step& step, u32 place, u32 parent) {
  if (step.event_log.records == nullptr) return;
  step.event_log.add(
      {EventRecord::kBorn, step.next.species(place), step.status->step, step.next.columns[kId][place], parent});
}

// Adds a copy of an agent, under a new id, to the moved agents. A stage calls it between the fused kernel and the sort.
// CheckRoom must have allowed for it.
template <int D>
DROVE_FN void add_copy(const Step& step, const Agents& from, u32 index, u32 id) {
  const u32 place = atomic_add(&step.status->moved, 1U);
  copy_agent<D>(from, index, step.next, place);
  step.next.columns[kId][place] = id;
  clear_command(step.next, place);
  tell_of_birth(step, place, kNone);
  AssignKeys{place, 1}.run<D>(step, 0);
}

// Gives ids to the children of this step, which lie after the moved agents and still have their parents' ids. They are
// numbered in the order of those, which is the same on every back end. It is a counting sort into buckets that each
// span a range of ids. The phases run in order, with a prefix sum of `counts` into `starts` after the first.
struct NumberChildren {
  enum class Phase { kCount, kPlace, kNumber };

  u32 buckets;
  u32 *counts, *starts;  // One more entry than there are buckets. The counts are zero between steps.
  Phase phase;

  static DROVE_FN u32 size(const Step& step) { return step.running() ? step.status->births : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 child) const {
    Status& status = *step.status;
    u32& id = step.next.columns[kId][status.count + child];
    const u32 bucket = min(id / (status.next_id / buckets + 1), buckets - 1);
    if (phase == Phase::kCount) {
      atomic_add(counts + bucket, 1U);
    } else if (phase == Phase::kPlace) {
      step.scratch[starts[bucket] + atomic_decrement(counts + bucket) - 1] = id;
    } else {
      u32 rank = starts[bucket];
      for (u32 other = starts[bucket]; other < starts[bucket + 1]; ++other) rank += step.scratch[other] < id ? 1 : 0;
      const u32 parent = id;
      id = status.next_id + rank;
      tell_of_birth(step, status.count + child, parent);
      AssignKeys{status.count, 1}.run<D>(step, child);
      if (child == 0) status.moved = status.count + status.births;
    }
  }
};

}  // namespace drove::kernels
