#include "viewer/render/sprite_buffer.h"

namespace drove::viewer {

Canvas SpriteBuffer::open(size_t count, Interop& interop) {
  glBindBuffer(GL_ARRAY_BUFFER, buffer_);
  if (count > capacity_ || capacity_ == 0) {
    shared_.reset();
    capacity_ = std::max<size_t>(count, 1);
    glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(capacity_ * sizeof(Sprite)), nullptr, GL_STREAM_DRAW);
    if (glGetError() == GL_OUT_OF_MEMORY) throw std::bad_alloc();
    std::string problem;
    if (interop.cuda != nullptr) shared_ = interop.cuda->share(buffer_, problem);
    if (!problem.empty()) {
      interop.cuda = nullptr;
      interop.notify(
          "CUDA and OpenGL cannot share a buffer here (" + problem +
          "), so each frame is copied through pinned memory. If OpenGL is on another GPU, as on a laptop with two, "
          "set __NV_PRIME_RENDER_OFFLOAD=1 and __GLX_VENDOR_LIBRARY_NAME=nvidia to draw on the NVIDIA card");
    }
  }
  if (shared_) return {shared_->map(), capacity_, true};
  void* mapped = glMapBufferRange(GL_ARRAY_BUFFER, 0, static_cast<GLsizeiptr>(capacity_ * sizeof(Sprite)),
                                  GL_MAP_WRITE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT);
  if (mapped == nullptr) throw std::bad_alloc();
  return {static_cast<Sprite*>(mapped), capacity_, false};
}

void SpriteBuffer::close() {
  if (shared_) return shared_->unmap();
  glBindBuffer(GL_ARRAY_BUFFER, buffer_);
  glUnmapBuffer(GL_ARRAY_BUFFER);
}

}  // namespace drove::viewer
