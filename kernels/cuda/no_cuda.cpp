// Takes the CUDA back end's place in a build without it.
#include "kernels/device.h"

namespace drove::kernels {

CudaDevices find_cuda_devices() { return {0, "this build has no CUDA; build drove with nvcc 12 or later on PATH"}; }

std::unique_ptr<Device> make_cuda_device(int /*ordinal*/, void* /*stream*/) {
  throw DeviceError(find_cuda_devices().problem);
}

void order_cuda_streams(int /*ordinal*/, void* /*first*/, void* /*then*/) {
  throw DeviceError(find_cuda_devices().problem);
}

}  // namespace drove::kernels
