// The fused kernel on a GPU: one thread for each sorted agent.
#pragma once

#include "kernels/step/sort.h"
#include "kernels/step/steer.h"

namespace drove::kernels {

// Every kernel has __launch_bounds__ with a minimum number of blocks. Without one, ptxas spills registers to raise the
// occupancy.
inline constexpr u32 kBlockSize = 128;

inline u32 blocks_for(u32 count) { return count == 0 ? 1 : (count - 1) / kBlockSize + 1; }
__device__ __forceinline__ u32 thread_index() { return blockIdx.x * kBlockSize + threadIdx.x; }

// Asking for 4 blocks limits a kernel to 128 registers. The general kernel fits them without spilling, but with no
// limit ptxas gives it a few more, and then only 3 blocks fit.
template <class Kernel>
inline constexpr int kBlocksToFit = std::is_same_v<Kernel, KernelFor<feature::kAll>> ? 4 : 1;

template <class Kernel, int D>
__global__ void __launch_bounds__(kBlockSize, kBlocksToFit<Kernel>) steer_kernel(const __grid_constant__ Step step) {
  const u32 index = thread_index();
  if (index == 0) begin_moving(step);
  if (index >= step.agent_count()) return;
  const Body<float, D> body = step.now.body<float, D>(index);
  u32 slot = kNone;
  if (step.subdomain.owns(body.position)) {
    slot = steer_and_move<Kernel>(Agent<float, D>(step, step.now.species(index), index, true, body));
  }
  step.keys[index] = slot;
  if (slot != kNone) atomicAdd(step.counts + slot, 1);
}

template <class Kernel>
int steer_on_cuda(const Step& step, u32 count, void* stream) {
  const auto kernel = step.dimensions == 2 ? steer_kernel<Kernel, 2> : steer_kernel<Kernel, 3>;
  void* arguments[] = {const_cast<Step*>(&step)};
  return cudaLaunchKernel(kernel, blocks_for(count), kBlockSize, arguments, 0, static_cast<cudaStream_t>(stream));
}

}  // namespace drove::kernels
