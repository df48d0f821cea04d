#include "viewer/compute/cuda_link.h"

namespace drove::viewer {

std::unique_ptr<CudaLink> make_cuda_link(int /*device*/) { return nullptr; }

}  // namespace drove::viewer
