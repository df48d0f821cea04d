// One kernel for each entry of kernels/stages/all.h.
#include <algorithm>
#include <cub/block/block_reduce.cuh>

#include "kernels/cuda/launch.h"
#include "kernels/cuda/steer_threads.cuh"

namespace drove::kernels {
namespace {

// Enough blocks to fill any GPU; a grid-stride loop covers larger stages. The limit keeps the launch cheap for a stage
// that has nothing to do on this step.
constexpr u32 kMostBlocks = 4096;

template <class S>
__global__ void __launch_bounds__(kBlockSize, 1)
    stage_kernel(const __grid_constant__ Step step, const __grid_constant__ S stage) {
  const u32 size = stage.size(step);
  if constexpr (std::is_base_of_v<Reduction, S>) {
    Totals totals;
    for (u32 index = thread_index(); index < size; index += gridDim.x * kBlockSize)
      run_stage(stage, step, index, totals);
    using BlockSum = cub::BlockReduce<u64, kBlockSize>;
    __shared__ typename BlockSum::TempStorage scratch[S::kSums][2];
#pragma unroll
    for (int k = 0; k < S::kSums; ++k) {
      totals.sums[k] = {BlockSum(scratch[k][0]).Sum(totals.sums[k].whole),
                        BlockSum(scratch[k][1]).Sum(totals.sums[k].fraction)};
    }
    if (threadIdx.x == 0) totals.merge_into(stage.target);
  } else {
    for (u32 index = thread_index(); index < size; index += gridDim.x * kBlockSize) run_stage(stage, step, index);
  }
}

}  // namespace

cudaError_t launch_stage(const Step& step, const Stage& stage, u32 most, cudaStream_t stream) {
  const u32 blocks = std::min(blocks_for(most), kMostBlocks);
  std::visit([&](const auto& one) { stage_kernel<<<blocks, kBlockSize, 0, stream>>>(step, one); }, stage);
  return cudaGetLastError();
}

}  // namespace drove::kernels
