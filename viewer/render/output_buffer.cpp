#include "viewer/render/output_buffer.h"

namespace drove::viewer {

void OutputBuffer::enlarge(size_t bytes, CudaLink* cuda, Interop& interop) {
  shared_.reset();
  glBufferData(GL_ARRAY_BUFFER, static_cast<GLsizeiptr>(bytes), nullptr, GL_STREAM_DRAW);
  if (glGetError() == GL_OUT_OF_MEMORY) throw std::bad_alloc();
  capacity_ = bytes;
  if (cuda == nullptr || !interop.works) return;
  std::string problem;
  shared_ = cuda->share(buffer_, problem);
  if (shared_) return;
  interop.works = false;
  interop.notify(
      "CUDA and OpenGL cannot share a buffer here (" + problem +
      "), so each frame is copied through pinned memory. If OpenGL is on another GPU, as on a laptop with two, "
      "set __NV_PRIME_RENDER_OFFLOAD=1 and __GLX_VENDOR_LIBRARY_NAME=nvidia to draw on the NVIDIA card");
}

void OutputBuffer::write(size_t bytes, const Workshop& workshop, Interop& interop,
                         const std::function<void(void*)>& work) {
  glBindBuffer(GL_ARRAY_BUFFER, buffer_);
  if (bytes > capacity_) enlarge(std::max(bytes, capacity_ + capacity_ / 2), workshop.cuda(), interop);
  if (shared_) {
    work(shared_->map());
    return shared_->unmap();
  }
  void* mapped = glMapBufferRange(GL_ARRAY_BUFFER, 0, static_cast<GLsizeiptr>(bytes),
                                  GL_MAP_WRITE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT);
  if (mapped == nullptr) throw std::bad_alloc();
  work(workshop.cuda() != nullptr ? workshop.reserve(staging_, bytes) : mapped);
  if (workshop.cuda() != nullptr) workshop.cuda()->copy_through_pinned(mapped, staging_.data(), bytes);
  glUnmapBuffer(GL_ARRAY_BUFFER);
}

}  // namespace drove::viewer
