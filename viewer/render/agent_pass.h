// Draws the agents: the far ones as one image, and the near ones as instanced shapes.
#pragma once

#include "viewer/render/camera.h"
#include "viewer/render/output_buffer.h"

namespace drove::viewer {

class AgentPass {
 public:
  AgentPass(const Options& options, Notify notify);
  // OpenGL's depths of what can hide agents, a pixel each, from the bottom row up. Empty if nothing can.
  void set_occluders(const std::vector<float>& depths);
  void draw(const Shot& shot, const Camera& camera);

 private:
  struct Mesh {
    GLint first;
    GLsizei count;
    Silhouette silhouette;
  };

  std::vector<Appearance> appearances(const Shot& shot, const Camera& camera) const;
  u32 flag_near(SplatJob& job);
  void splat(const Shot& shot, const Camera& camera);
  void draw_shapes(const Shot& shot, const Camera& camera) const;

  Workshop workshop_;
  Interop interop_;
  Buffer<Appearance> appearances_;
  Buffer<float> occluders_;
  bool has_occluders_ = false;
  Buffer<u32> flags_, places_;
  Buffer<Ink> ink_;

  Program far_program_{"far"}, shape_program_{"shapes"};
  VertexArray no_layout_, near_layout_;
  GlBuffer mesh_vertices_;
  std::vector<Mesh> meshes_;
  OutputBuffer pixels_, instances_;
  Texture image_;
  u32 near_count_ = 0;
  std::pair<u64, Camera> drawn_ = {};  // The shot's serial number and the camera that `image_` is for.
};

}  // namespace drove::viewer
