// One kernel for each entry of kernels/stages/all.h.
#include <algorithm>

#include "kernels/cuda/launch.h"
#include "kernels/cuda/threads.cuh"

namespace drove::kernels {
namespace {

// Enough blocks to fill any GPU; a grid-stride loop covers larger stages. The limit keeps the launch cheap for a stage
// that has nothing to do on this step.
constexpr u32 kMostBlocks = 4096;

// Adds up the totals of each warp, then of each block, so that few threads contend for `target`.
template <int kSums>
__device__ void merge_over_block(Totals& totals, Totals* target) {
  __shared__ u64 of_block[kSums][2];
  if (threadIdx.x < kSums) of_block[threadIdx.x][0] = of_block[threadIdx.x][1] = 0;
  __syncthreads();
  DROVE_UNROLL
  for (int k = 0; k < kSums; ++k) {
    const FixedSum sum = {warp_sum(totals.sums[k].whole), warp_sum(totals.sums[k].fraction)};
    if (!is_first_in_warp()) continue;
    atomicAdd(&of_block[k][0], sum.whole);
    atomicAdd(&of_block[k][1], sum.fraction);
  }
  __syncthreads();
  if (threadIdx.x >= kSums) return;
  atomicAdd(&target->sums[threadIdx.x].whole, of_block[threadIdx.x][0]);
  atomicAdd(&target->sums[threadIdx.x].fraction, of_block[threadIdx.x][1]);
}

template <class S>
__global__ void __launch_bounds__(kBlockSize, 1)
    stage_kernel(const __grid_constant__ Step step, const __grid_constant__ S stage) {
  const u32 size = stage.size(step);
  if constexpr (std::is_base_of_v<Reduction, S>) {
    Totals totals;
    for (u32 index = thread_index(); index < size; index += gridDim.x * kBlockSize)
      run_stage(stage, step, index, totals);
    merge_over_block<S::kSums>(totals, stage.target);
  } else {
    for (u32 index = thread_index(); index < size; index += gridDim.x * kBlockSize) run_stage(stage, step, index);
  }
}

}  // namespace

cudaError_t launch_stage(const Step& step, const Stage& stage, u32 most, cudaStream_t stream) {
  const u32 blocks = std::min(blocks_for(most), kMostBlocks);
  return std::visit(
      [&]<class S>(const S& one) { return launch(stage_kernel<S>, blocks, kBlockSize, stream, step, one); }, stage);
}

}  // namespace drove::kernels
