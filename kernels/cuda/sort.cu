// The counting sort. The fused kernel has already counted the slots.
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/launch.h"
#include "kernels/cuda/threads.cuh"
#include "kernels/step/sort.h"

namespace drove::kernels {
namespace {

// Writes each id into its slot's range. Decrementing the slot's counter gives it a unique place, and leaves the counter
// at zero for the next step.
template <int D>
__global__ void __launch_bounds__(kBlockSize, 1) place_kernel(const __grid_constant__ Step step, u32* ids_by_slot) {
  const u32 index = thread_index();
  const u32 slot = step.running() && index < step.status->moved ? step.keys[index] : kNone;
  u32 size = 0;
  if (slot != kNone) {
    const u32* start = step.grid.starts + slot;
    size = start[1] - start[0];
    ids_by_slot[start[1] - atomicSub(step.counts + slot, 1)] = step.next.columns[kId][index];
  }
  if (!__any_sync(kWholeWarp, size >= kCrowdedSlot)) return;
  const u64 pairs = warp_sum(crowded_pairs<D>(step, index, size));
  if (is_first_in_warp()) atomicAdd(&step.status->pairs, pairs);
}

// The slot's start, plus the number of lower ids in the slot. Each agent's thread counts for itself, so even a crowded
// slot is sorted in parallel.
__device__ u32 sorted_place(const Step& step, const u32* ids_by_slot, u32 index, u32 slot) {
  const u32* start = step.grid.starts + slot;
  u32 place = start[0];
  const u32* other = ids_by_slot + place;
  const u32* last = ids_by_slot + start[1];
  const u32 id = step.next.columns[kId][index];
  DROVE_NO_UNROLL
  do {
    place += *other < id ? 1 : 0;
  } while (++other < last);
  return place;
}

template <int D>
__global__ void __launch_bounds__(kBlockSize, 1)
    order_kernel(const __grid_constant__ Step step, const u32* ids_by_slot, u32 steps_taken) {
  const u32 index = thread_index();
  if (index == 0) commit(step, steps_taken);
  if (index >= step.status->moved || !may_commit(step)) return;
  const u32 slot = step.keys[index];
  if (slot != kNone) copy_agent<D>(step.next, index, step.now, sorted_place(step, ids_by_slot, index, slot));
}

}  // namespace

cudaError_t probe_kernels() {
  cudaFuncAttributes attributes;
  return cudaFuncGetAttributes(&attributes, place_kernel<2>);
}

cudaError_t launch_scan(void* scratch, size_t& scratch_bytes, const u32* values, u32* offsets, u32 count,
                        cudaStream_t stream) {
  cudaGetLastError();  // CUB would return an earlier error of the host program as its own.
  return cub::DeviceScan::ExclusiveSum(scratch, scratch_bytes, values, offsets, count, stream);
}

cudaError_t launch_place(const Step& step, u32* ids_by_slot, u32 most, cudaStream_t stream) {
  return launch(step.dimensions == 2 ? place_kernel<2> : place_kernel<3>, blocks_for(most), kBlockSize, stream, step,
                ids_by_slot);
}

cudaError_t launch_order(const Step& step, const u32* ids_by_slot, u32 most, u32 steps_taken, cudaStream_t stream) {
  return launch(step.dimensions == 2 ? order_kernel<2> : order_kernel<3>, blocks_for(most), kBlockSize, stream, step,
                ids_by_slot, steps_taken);
}

}  // namespace drove::kernels
