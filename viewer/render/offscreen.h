// An OpenGL context and a framebuffer that need no display.
#pragma once

#include <memory>
#include <vector>

#include "viewer/render/gl.h"

namespace drove::viewer {

class Offscreen {
 public:
  // Prefers the GPU that CUDA numbers `cuda_device`.
  Offscreen(glm::ivec2 size, bool smooth, int cuda_device, const Notify& notify);
  ~Offscreen();

  // The context is current from the start. It can be current on one thread at a time.
  void make_current() const;
  void let_go() const;

  // RGB, from the top row down.
  std::vector<std::uint8_t> read() const;

 private:
  struct Context;
  struct Target;
  glm::ivec2 size_;
  std::unique_ptr<Context> context_;
  std::unique_ptr<Target> resolved_, drawn_;
};

}  // namespace drove::viewer
