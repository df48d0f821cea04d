#include "kernels/cuda/runtime.h"
#include "operations.h"

namespace drove::kernels::lane_tests {
namespace {

__global__ void run_cases(const __grid_constant__ Job job) {
  const u32 index = blockIdx.x * blockDim.x + threadIdx.x;
  if (index < job.cases) CasesInLanes<float>(job, index).run();
}

}  // namespace

void run_on_cuda(const Job& job) {
  constexpr u32 kThreads = 128;
  run_cases<<<(job.cases + kThreads - 1) / kThreads, kThreads>>>(job);
  check(cudaGetLastError(), "launch a lane operation");
  check(cudaDeviceSynchronize(), "finish a lane operation");
}

}  // namespace drove::kernels::lane_tests
