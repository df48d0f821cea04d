// The viewer's use of CUDA. A build without it never has agents on a device, and so never gets here.
#pragma once

#include <memory>
#include <string>

#include "viewer/render/sprite.h"

namespace drove::viewer {

// An OpenGL buffer that kernels can write. Use it on the thread that has the OpenGL context.
class SharedBuffer {
 public:
  virtual ~SharedBuffer() = default;
  virtual Sprite* map() = 0;
  virtual void unmap() = 0;
};

class CudaLink {
 public:
  virtual ~CudaLink() = default;
  // Null, with CUDA's error cleared and its reason in `problem`, where the two cannot share memory.
  virtual std::unique_ptr<SharedBuffer> share(unsigned gl_buffer, std::string& problem) = 0;
  // Both wait for their work.
  virtual void run(const PaintJob& job, PaintJob::Pass pass) = 0;
  virtual void copy_through_pinned(Sprite* target, const Sprite* on_device, size_t count) = 0;
};

std::unique_ptr<CudaLink> make_cuda_link(int device);

}  // namespace drove::viewer
