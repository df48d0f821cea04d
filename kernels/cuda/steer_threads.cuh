// The fused kernel on a GPU: one thread for each sorted agent.
#pragma once

#include "kernels/cuda/threads.cuh"
#include "kernels/step/sort.h"
#include "kernels/step/steer.h"

namespace drove::kernels {

// The blocks that must fit on one multiprocessor, which limits the registers: to 64 for 8 blocks, 80 for 6 and 128
// for 4. The built-in kernels fit these without spilling. Left to itself, ptxas gives them a few more.
template <class Kernel, int D>
constexpr int blocks_to_fit() {
  if (std::is_same_v<Kernel, KernelFor<kFlockingFeatures>>) return D == 2 ? 8 : 6;
  return std::is_same_v<Kernel, KernelFor<feature::kAll>> ? 4 : 1;
}

template <class Kernel, int D, bool kLargeStack>
__global__ void __launch_bounds__(kBlockSize, blocks_to_fit<Kernel, D>())
    steer_kernel(const __grid_constant__ Step step) {
  const u32 index = thread_index();
  if (index == 0) begin_moving(step);
  if (index >= step.agent_count()) return;
  const Body<float, D> body = step.now.body<float, D>(index);
  u32 slot = kNone;
  if (step.subdomain.owns(body.position)) {
    Agent<float, D> agent(step, step.now.species(index), index, true, body);
    agent.has_large_stack = kLargeStack;
    slot = steer_and_move<Kernel>(agent);
  }
  step.keys[index] = slot;
  if (slot != kNone) atomicAdd(step.counts + slot, 1);
}

template <class Kernel>
int steer_on_cuda(const Step& step, u32 count, void* stream) {
  auto kernel = step.dimensions == 2 ? steer_kernel<Kernel, 2, false> : steer_kernel<Kernel, 3, false>;
  // Only worlds with walls need the large stack, and those are 2D.
  if constexpr (Kernel::kWalls) {
    if (step.needs_large_stack) kernel = steer_kernel<Kernel, 2, true>;
  }
  return launch(kernel, blocks_for(count), kBlockSize, static_cast<cudaStream_t>(stream), step);
}

}  // namespace drove::kernels
