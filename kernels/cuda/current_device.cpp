// Going back with cudaSetDevice(0) would create a context on device 0, about 0.5 GB, even in a process that never uses
// that device. So this pushes and pops a context with the driver's own functions, which the runtime follows.
#include <dlfcn.h>

#include "kernels/cuda/runtime.h"

namespace drove::kernels {
namespace {

// Looked up at run time, so that drove also starts where there is no driver. Each returns 0 for success.
struct Driver {
  void* library = dlopen("libcuda.so.1", RTLD_NOW);

  template <class... Arguments>
  bool call(const char* name, Arguments... arguments) const {
    const auto function = library != nullptr ? reinterpret_cast<int (*)(Arguments...)>(dlsym(library, name)) : nullptr;
    return function != nullptr && function(arguments...) == 0;
  }
};

const Driver& driver() {
  static const Driver kDriver;
  return kDriver;
}

bool push_primary_context(int ordinal, int& device) {
  void* context = nullptr;
  // cudaInitDevice makes the runtime keep the context alive between scopes, without making it current.
  if (cudaInitDevice(ordinal, 0, 0) != cudaSuccess || !driver().call("cuDeviceGet", &device, ordinal) ||
      !driver().call("cuDevicePrimaryCtxRetain", &context, device)) {
    return false;
  }
  if (driver().call("cuCtxPushCurrent_v2", context)) return true;
  driver().call("cuDevicePrimaryCtxRelease_v2", device);
  return false;
}

}  // namespace

CurrentDevice::CurrentDevice(int ordinal) noexcept {
  if (cudaGetDevice(&previous_) != cudaSuccess || previous_ == ordinal) return;
  if (push_primary_context(ordinal, driver_device_)) {
    switch_ = Switch::kByDriver;
  } else if (cudaSetDevice(ordinal) == cudaSuccess) {
    switch_ = Switch::kByRuntime;
  }
}

CurrentDevice::~CurrentDevice() {
  if (switch_ == Switch::kByRuntime) cudaSetDevice(previous_);
  if (switch_ != Switch::kByDriver) return;
  void* context = nullptr;
  driver().call("cuCtxPopCurrent_v2", &context);
  driver().call("cuDevicePrimaryCtxRelease_v2", driver_device_);
}

}  // namespace drove::kernels
