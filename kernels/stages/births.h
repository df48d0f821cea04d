// Agents that come into the world during a step, without the host.
#pragma once

#include "kernels/stages/transfer.h"

namespace drove::kernels {

// Adds a copy of an agent, under a new id, to the moved agents. A stage calls it between the fused kernel and the sort.
// CheckRoom must have allowed for it.
template <int D>
DROVE_FN void give_birth(const Step& step, const Agents& from, u32 index, u32 id) {
  const u32 place = atomic_add(&step.status->moved, 1U);
  copy_agent<D>(from, index, step.next, place);
  step.next.columns[kId][place] = id;
  Enter{place, 1}.run<D>(step, 0);
}

// Runs before all else in a step. It pauses the world if the step could run out of room for agents or for passages.
struct CheckRoom : Once {
  u32 most_agents;  // The capacity, less the most births in a step.
  u32 passages_per_agent;

  template <int D>
  DROVE_FN void run(const Step& step, u32 /*index*/) const {
    Status& status = *step.status;
    const u64 passages = passages_per_agent > 0 ? *step.passages.count + u64{status.count} * passages_per_agent : 0;
    if (status.count <= most_agents && passages <= step.passages.capacity) return;
    status.fault = Fault::kPaused;
    status.is_paused = true;
  }
};

}  // namespace drove::kernels
