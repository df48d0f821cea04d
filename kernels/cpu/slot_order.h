// The second half of the CPU's counting sort.
#pragma once

#include "kernels/step.h"

namespace drove::kernels {

// Copies the placed agents to `step.now`, with ties by id. It takes the slots whose start lies in [begin, end).
void move_into_order(const Step& step, u32 begin, u32 end);

}  // namespace drove::kernels
