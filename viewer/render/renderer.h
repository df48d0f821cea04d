// Draws the sky, the ground, the walls, the agents and guide lines into the bound framebuffer.
#pragma once

#include "viewer/render/agent_pass.h"
#include "viewer/render/ground_pass.h"
#include "viewer/render/line_pass.h"
#include "viewer/render/solid_pass.h"

namespace drove::viewer {

class Renderer {
 public:
  // `options` are those of the Painter whose shots it draws.
  Renderer(const Options& options, Notify notify) : agents_(options, std::move(notify)) {}
  void draw(const Shot& shot, const Camera& camera, bool shows_goals = true);

 private:
  void draw_sky(const Scenery& scenery, const Camera& camera) const;
  std::vector<float> depths_of_scenery(const Shot& shot, const Camera& camera);

  Program sky_{"sky"};
  VertexArray no_layout_;
  Object depth_frame_{glGenFramebuffers, glDeleteFramebuffers},
      depth_buffer_{glGenRenderbuffers, glDeleteRenderbuffers};
  std::pair<std::shared_ptr<const Scenery>, Camera> occluders_for_;
  GroundPass ground_;
  SolidPass solids_;
  AgentPass agents_;
  LinePass lines_;
};

}  // namespace drove::viewer
