// An OpenGL buffer that a Workshop's jobs write.
#pragma once

#include "viewer/compute/workshop.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

// The state of CUDA-OpenGL interop. The first failure to share a buffer calls `notify`, and sets `works` to false.
struct Interop {
  Notify notify;
  bool works = true;
};

// A kernel writes it directly if it can, and otherwise through a copy.
class OutputBuffer {
 public:
  GLuint name() const { return buffer_; }
  // Calls `work` with room for this many bytes, in the workshop's memory.
  void write(size_t bytes, const Workshop& workshop, Interop& interop, const std::function<void(void*)>& work);

 private:
  void enlarge(size_t bytes, CudaLink* cuda, Interop& interop);

  GlBuffer buffer_;
  std::unique_ptr<SharedBuffer> shared_;
  Buffer<std::byte> staging_;
  size_t capacity_ = 0;
};

}  // namespace drove::viewer
