// Draws lines: trails, goals, the outlines of zones, the sight of the inspected agent, and a 3D world's box.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

class LinePass {
 public:
  void draw(const Shot& shot, const Camera& camera, bool shows_goals);

 private:
  Program program_{"lines"};
  VertexArray layout_;
  GlBuffer vertices_;
};

}  // namespace drove::viewer
