// An OpenGL buffer of sprites that the painter can write, from a kernel if possible.
#pragma once

#include "viewer/render/gl.h"
#include "viewer/render/painter.h"

namespace drove::viewer {

// Whether CUDA and OpenGL can share memory. It says so once if they cannot.
struct Interop {
  CudaLink* cuda;
  Notify notify;
};

class SpriteBuffer {
 public:
  GLuint name() const { return buffer_; }
  // Between these two, any thread may write the canvas, and OpenGL may not draw the buffer.
  Canvas open(size_t count, Interop& interop);
  void close();

 private:
  GlBuffer buffer_;
  std::unique_ptr<SharedBuffer> shared_;
  size_t capacity_ = 0;
};

}  // namespace drove::viewer
