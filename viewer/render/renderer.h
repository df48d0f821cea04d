// Draws the sky, ground, agents and guide lines into the bound framebuffer.
#pragma once

#include "viewer/render/agent_pass.h"
#include "viewer/render/ground_pass.h"

namespace drove::viewer {

class Renderer {
 public:
  void draw(const Shot& shot, GLuint sprites, const Camera& camera, bool shows_goals = true);

 private:
  void draw_lines(const Shot& shot, const Camera& camera, bool shows_goals);

  Program sky_{"sky"}, lines_{"lines"};
  VertexArray no_layout_, line_layout_;
  GlBuffer line_vertices_;
  GroundPass ground_;
  AgentPass agents_;
};

}  // namespace drove::viewer
