#include <thrust/execution_policy.h>
#include <thrust/gather.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/sort.h>
#include <thrust/system_error.h>
#include <thrust/tabulate.h>

#include <algorithm>

#include "kernels/cuda/algorithms.h"
#include "kernels/cuda/runtime.h"

namespace drove::kernels {
namespace {

// `values[k]`, or k itself without them; and kNone from `*count` on.
struct Padded {
  const u32 *values, *count;

  DROVE_FN u32 operator()(u32 k) const { return k >= *count ? kNone : values != nullptr ? values[k] : k; }
};

// For each word of a RowCopy's target, which word of the source it gets, or -1.
struct SourceWord {
  RowCopy rows;

  DROVE_FN i64 operator()(i64 word) const {
    const u32 index = rows.indices[word / rows.width];
    return index != kNone ? i64{index} * rows.stride + word % rows.width : -1;
  }
};

struct Exists {
  DROVE_FN bool operator()(i64 word) const { return word >= 0; }
};

template <class Work>
void with_thrust(ThrustMemory& memory, cudaStream_t stream, const Work& work) {
  cudaGetLastError();  // Thrust would throw an earlier error of the host program as its own.
  try {
    work(thrust::cuda::par_nosync(memory).on(stream));
  } catch (const thrust::system_error& error) {
    throw DeviceError(std::string("CUDA failed: ") + error.what());
  }
}

}  // namespace

char* ThrustMemory::allocate(size_t bytes) {
  auto block = std::find_if(blocks_.begin(), blocks_.end(), [](const Block& one) { return !one.is_used; });
  if (block == blocks_.end()) block = blocks_.emplace(block);
  if (!block->memory || block->bytes < bytes) *block = {source_(bytes + bytes / 16), bytes + bytes / 16};
  block->is_used = true;
  return static_cast<char*>(block->memory.get());
}

void ThrustMemory::deallocate(char* block, size_t /*bytes*/) {
  for (Block& one : blocks_) one.is_used = one.is_used && one.memory.get() != block;
}

void order_ids(ThrustMemory& memory, cudaStream_t stream, const u32* ids, const u32* count, u32 most, u32* sorted,
               u32* indices) {
  with_thrust(memory, stream, [&](const auto& policy) {
    thrust::tabulate(policy, sorted, sorted + most, Padded{ids, count});
    thrust::tabulate(policy, indices, indices + most, Padded{nullptr, count});
    thrust::sort_by_key(policy, sorted, sorted + most, indices);
  });
}

void gather_rows(ThrustMemory& memory, cudaStream_t stream, const RowCopy& rows) {
  const i64 words = i64{rows.rows} * rows.width;
  if (words == 0) return;
  check(cudaMemsetAsync(rows.target, 0, words * sizeof(u32), stream), "clear memory");
  with_thrust(memory, stream, [&](const auto& policy) {
    const auto sources = thrust::make_transform_iterator(thrust::make_counting_iterator<i64>(0), SourceWord{rows});
    thrust::gather_if(policy, sources, sources + words, sources, static_cast<const u32*>(rows.source),
                      static_cast<u32*>(rows.target), Exists());
  });
}

}  // namespace drove::kernels
