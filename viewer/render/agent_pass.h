// Draws the agents: points when far, and instanced shapes when near.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

class AgentPass {
 public:
  AgentPass();
  void draw(const Shot& shot, GLuint sprites, const Camera& camera);

 private:
  struct Mesh {
    GLint first;
    GLsizei count;
  };

  void prepare(const Program& program, const Shot& shot, const Camera& camera, float shape_pixels) const;

  GLuint pick_near(const Shot& shot, const Camera& camera, float shape_pixels);
  void draw_shapes(const Shot& shot, const Camera& camera, GLuint count) const;

  Program square_points_{"points"}, round_points_{"points", "#define ROUND"}, shapes_{"shapes"}, near_;
  VertexArray all_layout_, near_layout_;
  GlBuffer near_sprites_, mesh_vertices_;
  Object near_count_{glGenQueries, glDeleteQueries};

  std::vector<Mesh> meshes_;
};

}  // namespace drove::viewer
