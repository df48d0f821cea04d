// What all CUDA kernels share: the shape of a launch, and sums over a warp.
#pragma once

#include "kernels/cuda/runtime.h"

namespace drove::kernels {

// Every kernel has __launch_bounds__ with a minimum number of blocks. Without one, ptxas spills registers to raise the
// occupancy.
inline constexpr u32 kBlockSize = 128;
inline constexpr u32 kWarpSize = 32;
inline constexpr unsigned kWholeWarp = 0xffffffff;

inline u32 blocks_for(u32 count) { return count == 0 ? 1 : (count - 1) / kBlockSize + 1; }
__device__ __forceinline__ u32 thread_index() { return blockIdx.x * kBlockSize + threadIdx.x; }
__device__ __forceinline__ bool is_first_in_warp() { return threadIdx.x % kWarpSize == 0; }

// The whole warp must call it. Only its first thread gets the sum.
__device__ __forceinline__ u64 warp_sum(u64 value) {
  for (u32 lanes = kWarpSize / 2; lanes > 0; lanes /= 2) value += __shfl_down_sync(kWholeWarp, value, lanes);
  return value;
}

}  // namespace drove::kernels
