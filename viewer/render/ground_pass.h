// Draws the terrain, or plain ground, with its obstacles and overlays.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

// Binds the program, and sets the uniforms of common.glsl that every shader needs.
void look_through(const Program& program, const Camera& camera, const Scenery& scenery);

class GroundPass {
 public:
  void draw(const Shot& shot, const Camera& camera);

 private:
  void build_mesh();
  void fill_textures();

  Program program_{"ground"};
  VertexArray layout_;
  GlBuffer vertices_, indices_;
  GLsizei index_count_ = 0;
  Texture relief_, obstacles_, field_;
  std::shared_ptr<const Scenery> scenery_;
  std::shared_ptr<const FieldImage> field_image_;
};

}  // namespace drove::viewer
