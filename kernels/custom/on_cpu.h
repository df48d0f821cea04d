// The fused kernel with the user's rule, compiled once for each instruction set.
#pragma once

#include "kernels/cpu/steer_batches.h"
#include "kernels/cpu/target.h"
#include "kernels/custom/entry_points.h"

template <>
void drove::kernels::steer_custom_on_cpu<::DROVE_RULE, drove::kernels::kTarget>(const Step& step, u32 begin, u32 end) {
  steer_on_cpu<KernelFor<feature::kAll, ::DROVE_RULE>, TargetLane>(step, begin, end);
}
