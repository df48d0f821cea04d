// The parts of the counting sort that both back ends share. It moves `step.next` into `step.now`.
#pragma once

#include "kernels/step/species.h"

namespace drove::kernels {

// The sort refuses a state whose next step would test more than `max_pairs` pairs. It counts the pairs only of agents
// in slots this full, because only such slots can make a step's cost quadratic.
inline constexpr u32 kCrowdedSlot = 16;

// The pairs that entry `index` of `step.next` would test, if its slot is crowded.
template <int D>
DROVE_FN u64 crowded_pairs(const Step& step, u32 index, u32 slot_size) {
  if (slot_size < kCrowdedSlot) return 0;
  u64 pairs = 0;
  const float sight = step.species[step.next.species(index)].sight;
  walk(step.grid, step.next.body<float, D>(index).position, true, sight, Images::kEachAgentOnce,
       [&](u32 begin, u32 end, const Vec<float, D>&) { pairs += end - begin; });
  return pairs;
}

// Whether the moved agents may replace the state: all are finite, and they are not too crowded.
DROVE_FN bool may_commit(const Step& step) {
  return !step.status->is_paused && step.status->faulty_id == kNone && step.status->pairs <= step.max_pairs;
}

// Completes the step, or records why it failed. One thread calls it, after the prefix sum and the count of pairs.
DROVE_FN void commit(const Step& step, u32 steps_taken) {
  Status& status = *step.status;
  if (may_commit(step)) {
    status.count = step.grid.starts[step.grid.slots];
    status.step += steps_taken;
    status.next_id += status.births;
    status.births = 0;
  } else if (!status.is_paused) {
    status.fault = status.faulty_id != kNone ? Fault::kNotFinite : Fault::kCrowded;
  }
}

// Resets the status for the next sort. One thread calls it, at the start of the fused kernel.
DROVE_FN void begin_moving(const Step& step) {
  if (!step.running()) return;
  step.status->moved = step.status->count;
  step.status->pairs = 0;
}

}  // namespace drove::kernels
