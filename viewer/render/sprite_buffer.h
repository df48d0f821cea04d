// An OpenGL buffer of sprites that the painter can write, from a kernel if possible.
#pragma once

#include "viewer/render/gl.h"
#include "viewer/render/painter.h"

namespace drove::viewer {

// The state of CUDA-OpenGL interop. The first failure to share a buffer calls `notify` and sets `cuda` to null.
struct Interop {
  CudaLink* cuda;
  Notify notify;
};

class SpriteBuffer {
 public:
  GLuint name() const { return buffer_; }
  // Map and unmap the buffer. While it is mapped, any thread may write the canvas, and OpenGL must not draw from it.
  Canvas open(size_t count, Interop& interop);
  void close();

 private:
  GlBuffer buffer_;
  std::unique_ptr<SharedBuffer> shared_;
  size_t capacity_ = 0;
};

}  // namespace drove::viewer
