// Draws what stands on the ground: walls and buildings, and the tints of exits, lines, areas and sources.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

glm::vec4 color_of_zone(Backdrop::Outline::Kind kind);

class SolidPass {
 public:
  void draw_solids(const std::shared_ptr<const Scenery>& scenery, const Camera& camera);
  // They are translucent, so they come after the solids.
  void draw_zones(const Camera& camera) const;

 private:
  void build_mesh();

  Program program_{"solids"};
  VertexArray layout_;
  GlBuffer vertices_;
  GLsizei solid_vertices_ = 0, zone_vertices_ = 0;
  std::shared_ptr<const Scenery> scenery_;
};

}  // namespace drove::viewer
