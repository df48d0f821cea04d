// The work that Thrust does for the CUDA back end. None of it waits for the device.
#pragma once

#include <cuda_runtime_api.h>

#include <functional>
#include <memory>
#include <vector>

#include "kernels/row_copy.h"

namespace drove::kernels {

// Thrust's allocator. It keeps its blocks, because freeing one would wait for the device. All work is on one stream, so
// a block can be used again at once.
class ThrustMemory {
 public:
  using value_type = char;  // NOLINT(readability-identifier-naming)

  explicit ThrustMemory(std::function<std::shared_ptr<void>(size_t bytes)> source) : source_(std::move(source)) {}
  char* allocate(size_t bytes);
  void deallocate(char* block, size_t bytes);

 private:
  struct Block {
    std::shared_ptr<void> memory;
    size_t bytes = 0;
    bool is_used = false;
  };

  std::function<std::shared_ptr<void>(size_t bytes)> source_;
  std::vector<Block> blocks_;
};

// See Device::order_by_id. `count` is the number of `ids`, in device memory.
void order_ids(ThrustMemory& memory, cudaStream_t stream, const u32* ids, const u32* count, u32 most, u32* sorted,
               u32* indices);
void gather_rows(ThrustMemory& memory, cudaStream_t stream, const RowCopy& rows);

}  // namespace drove::kernels
