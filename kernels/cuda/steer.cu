#include "kernels/cuda/launch.h"
#include "kernels/cuda/steer_threads.cuh"

namespace drove::kernels {
namespace {

template <size_t... k>
constexpr auto list_kernels(std::index_sequence<k...> /*indices*/) {
  return std::array{
      SteerKernel{.features = kBuiltInKernels[k], .cuda = steer_on_cuda<KernelFor<kBuiltInKernels[k]>>}...};
}

}  // namespace

std::span<const SteerKernel> cuda_kernels() {
  static const auto kKernels = list_kernels(std::make_index_sequence<kBuiltInKernels.size()>());
  return kKernels;
}

}  // namespace drove::kernels
