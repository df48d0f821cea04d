// Checked CUDA calls, and owners for what they create.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>

#include "kernels/device.h"

namespace drove::kernels {

inline void check(cudaError_t result, const char* action) {
  if (result == cudaSuccess) return;
  cudaGetLastError();  // Leaves no stale error for the host program to find.
  if (result == cudaErrorMemoryAllocation) throw std::bad_alloc();
  throw DeviceError(std::string("CUDA failed to ") + action + ": " + cudaGetErrorString(result));
}

// Makes a device current for a scope. If that fails, so does the checked call that follows.
class CurrentDevice {
 public:
  explicit CurrentDevice(int ordinal) noexcept {
    switched_ =
        cudaGetDevice(&previous_) == cudaSuccess && previous_ != ordinal && cudaSetDevice(ordinal) == cudaSuccess;
  }
  ~CurrentDevice() {
    if (switched_) cudaSetDevice(previous_);
  }
  CurrentDevice(const CurrentDevice&) = delete;
  CurrentDevice& operator=(const CurrentDevice&) = delete;

 private:
  int previous_ = 0;
  bool switched_ = false;
};

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, cudaError_t (*)(Handle)>;

}  // namespace drove::kernels
