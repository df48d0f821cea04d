// Lets a device take many steps without the host, although its buffers may fill up.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

// Runs before all else in a step. It pauses the world if the step could run out of room for agents or for passages, or
// out of ids.
struct CheckRoom : Once {
  u32 most_agents;  // With more, the births of one step might not fit.
  bool has_children;
  u32 passages_per_agent;

  template <int D>
  DROVE_FN void run(const Step& step, u32 /*index*/) const {
    Status& status = *step.status;
    const u64 passages = passages_per_agent > 0 ? *step.passages.count + u64{status.count} * passages_per_agent : 0;
    const bool has_ids = !has_children || status.count < kNone - status.next_id;
    if (status.count <= most_agents && has_ids && passages <= step.passages.capacity) return;
    status.fault = Fault::kPaused;
    status.is_paused = true;
  }
};

}  // namespace drove::kernels
