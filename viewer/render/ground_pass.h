// Draws the terrain, or plain ground, with its obstacles and overlays.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

// Binds the program, and sets the uniforms of common.glsl that every shader needs.
void look_through(const Program& program, const Camera& camera, const Scenery& scenery);

class GroundPass {
 public:
  GroundPass();
  // The shaders' `noise`, which is smooth, and repeats.
  const Texture& noise() const { return noise_; }
  void draw(const Shot& shot, const Camera& camera);
  void draw_depth(const Shot& shot, const Camera& camera);

 private:
  void update(const Shot& shot);
  void build_mesh();
  void fill_relief();
  void fill_cover();
  void draw_mesh() const;

  Program program_{"ground"}, depth_program_{"ground", "#define DEPTH_ONLY"};
  VertexArray layout_;
  GlBuffer vertices_, indices_;
  GLsizei index_count_ = 0;
  Texture relief_, cover_, sunlight_, drape_, field_, noise_;
  glm::vec4 sunlight_frame_ = {};
  float exaggeration_ = 1;  // Of slopes, in shading.
  std::shared_ptr<const Scenery> scenery_;
  std::shared_ptr<const FieldImage> field_image_;
};

}  // namespace drove::viewer
