// Checked CUDA calls, and owners for what they create.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <string>

#include "kernels/device_error.h"
#include "kernels/math/platform.h"

namespace drove::kernels {

inline void check(cudaError_t result, const char* action) {
  if (result == cudaSuccess) return;
  cudaGetLastError();  // Leaves no stale error for the host program to find.
  if (result == cudaErrorMemoryAllocation) throw std::bad_alloc();
  throw DeviceError(std::string("CUDA failed to ") + action + ": " + cudaGetErrorString(result));
}

// Makes a device current for a scope, and then leaves the thread as it was. Every CUDA call needs one, including those
// that free something: with no current context, the runtime would create one on device 0.
class CurrentDevice {
 public:
  explicit CurrentDevice(int ordinal) noexcept;
  ~CurrentDevice();
  CurrentDevice(const CurrentDevice&) = delete;
  CurrentDevice& operator=(const CurrentDevice&) = delete;

 private:
  enum class Switch { kNotNeeded, kByDriver, kByRuntime };
  Switch switch_ = Switch::kNotNeeded;
  int previous_ = 0;
  int driver_device_ = 0;
};

// Returns the launch's own result. After <<<>>>, cudaGetLastError could return an earlier error of the host program.
template <class... Parameters>
cudaError_t launch(void (*kernel)(Parameters...), u32 blocks, u32 threads, cudaStream_t stream,
                   const std::type_identity_t<Parameters>&... arguments) {
  void* addresses[] = {const_cast<Parameters*>(&arguments)...};
  return cudaLaunchKernel(reinterpret_cast<const void*>(kernel), blocks, threads, addresses, 0, stream);
}

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, cudaError_t (*)(Handle)>;

}  // namespace drove::kernels
