// The viewer's use of CUDA. A build without CUDA never has agents on a GPU, so it never calls these.
#pragma once

#include <memory>
#include <string>

#include "viewer/compute/splat.h"

namespace drove::viewer {

// An OpenGL buffer that kernels can write. Use it on the thread that has the OpenGL context.
class SharedBuffer {
 public:
  virtual ~SharedBuffer() = default;
  virtual void* map() = 0;
  virtual void unmap() = 0;
};

class CudaLink {
 public:
  virtual ~CudaLink() = default;
  // Registers the buffer with CUDA. On failure, clears the CUDA error, puts its text in `problem` and returns null.
  virtual std::unique_ptr<SharedBuffer> share(unsigned gl_buffer, std::string& problem) = 0;
  // These block until the GPU has finished.
  virtual void run(const PaintJob& job, PaintJob::Pass pass) = 0;
  virtual void run(const SplatJob& job, SplatJob::Pass pass) = 0;
  virtual void copy_through_pinned(void* target, const void* on_device, size_t bytes) = 0;
};

std::unique_ptr<CudaLink> make_cuda_link(int device);

}  // namespace drove::viewer
