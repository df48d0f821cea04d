// The fused kernel with the user's rule, compiled by nvcc.
#pragma once

#include "kernels/cuda/steer_threads.cuh"
#include "kernels/custom/entry_points.h"

template <>
int drove::kernels::steer_custom_on_cuda<::DROVE_RULE>(const Step& step, u32 count, void* stream) {
  return steer_on_cuda<KernelFor<feature::kAll, ::DROVE_RULE>>(step, count, stream);
}
