// The entry points of one fused kernel: a built-in one, or one with a user's rule.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

// In the order of the public enum. Of two that one CPU can have, the wider comes later.
enum class Simd { kScalar, kAvx2, kAvx512, kNeon };
inline constexpr int kSimdCount = 4;

// Steps the agents from `begin`, a multiple of every lane width, to `end`.
using CpuSteer = void (*)(const Step& step, u32 begin, u32 end);
// Launches on a cudaStream_t for at most `count` agents, and returns the cudaError_t.
using CudaSteer = int (*)(const Step& step, u32 count, void* stream);

struct SteerKernel {
  u64 features = 0;  // See features.h.
  CpuSteer cpu[kSimdCount] = {};
  CudaSteer cuda = nullptr;
};

}  // namespace drove::kernels
