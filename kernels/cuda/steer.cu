#include "kernels/cuda/launch.h"
#include "kernels/cuda/steer_threads.cuh"

namespace drove::kernels {

const SteerKernel kCudaCommonKernel = {.cuda = steer_on_cuda<CommonRules>};
const SteerKernel kCudaGeneralKernel = {.cuda = steer_on_cuda<AllRules>};

}  // namespace drove::kernels
