#include "viewer/render/agent_pass.h"

#include <algorithm>

#include "viewer/render/colors.h"
#include "viewer/render/ground_pass.h"
#include "viewer/render/shapes.h"

namespace drove::viewer {
namespace {

constexpr GLuint kMostShapes = 60'000;
constexpr size_t kManyAgents = 200'000;
constexpr float kShapePixels = 6;
constexpr std::array kCaptured = {"near_sprite", "near_rest"};

void sprite_attributes(GLuint buffer, GLuint divisor) {
  glBindBuffer(GL_ARRAY_BUFFER, buffer);
  attribute(0, 4, GL_FLOAT, sizeof(Sprite), offsetof(Sprite, position), divisor);
  attribute(1, 2, GL_UNSIGNED_INT, sizeof(Sprite), offsetof(Sprite, pose), divisor);
}

// Whether any agent could be large enough on screen for a mesh. In a closed world, the distance from the eye to the
// world's box is a lower bound on the distance to any agent.
bool may_have_shapes(const Shot& shot, const Camera& camera) {
  const glm::vec3 eye = camera.eye();
  glm::vec3 gap = eye - glm::clamp(eye, glm::vec3(0), shot.scenery->size);
  if (!shot.model || !shot.model->is_closed()) gap = {0, 0, shot.scenery->is_flat() ? gap.z : 0};
  return std::ranges::any_of(shot.species, [&](const Backdrop::Species& one) {
    return one.look.length * camera.focal_length() >= kShapePixels * glm::length(gap);
  });
}

}  // namespace

AgentPass::AgentPass() : near_("near", "", kCaptured) {
  std::vector<ShapeVertex> vertices;
  for (const Look::Shape shape : {Look::Shape::kAnimal, Look::Shape::kPerson, Look::Shape::kBird}) {
    const std::vector<ShapeVertex> triangles = triangles_of(shape);
    meshes_.push_back({static_cast<GLint>(vertices.size()), static_cast<GLsizei>(triangles.size())});
    vertices.insert(vertices.end(), triangles.begin(), triangles.end());
  }
  glBindVertexArray(near_layout_);
  mesh_vertices_.fill(GL_ARRAY_BUFFER, vertices);
  attribute(2, 3, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, position));
  attribute(3, 4, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, normal));
  near_sprites_.fill(GL_ARRAY_BUFFER, std::vector<Sprite>(kMostShapes));
  sprite_attributes(near_sprites_, 1);
}

void AgentPass::prepare(const Program& program, const Shot& shot, const Camera& camera, float shape_pixels) const {
  const float scale = std::max(camera.viewport.y / 720, 1.0f);
  const float usual = shot.count > kManyAgents ? 1.0f : shot.count > 20'000 ? 1.5f : 2.0f;
  std::vector<glm::vec3> looks;
  std::vector<glm::vec3> colors;
  for (const Backdrop::Species& species : shot.species) {
    const bool is_rare = size_t{50} * species.count < shot.count;
    colors.push_back(species_color(colors.size()));
    looks.emplace_back(species.look.length, (is_rare ? 3.5f * usual : usual) * scale,
                       static_cast<float>(species.look.shape));
  }
  look_through(program, camera, *shot.scenery);
  program.set("species", looks);
  program.set("focal_length", camera.focal_length());
  program.set("shape_pixels", shape_pixels);
  program.set("coloring", static_cast<int>(shot.display.coloring));
  program.set("scale_top", scale_top(shot));
  program.set("species_colors", colors);
  program.set("scale_colors", scale_colors(shot.display.coloring));
}

GLuint AgentPass::pick_near(const Shot& shot, const Camera& camera, float shape_pixels) {
  prepare(near_, shot, camera, shape_pixels);
  glEnable(GL_RASTERIZER_DISCARD);
  glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, near_sprites_);
  glBeginQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, near_count_);
  glBeginTransformFeedback(GL_POINTS);
  glDrawArrays(GL_POINTS, 0, static_cast<GLsizei>(shot.count));
  glEndTransformFeedback();
  glEndQuery(GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
  glDisable(GL_RASTERIZER_DISCARD);
  GLuint count = 0;
  glGetQueryObjectuiv(near_count_, GL_QUERY_RESULT, &count);
  return count;
}

void AgentPass::draw_shapes(const Shot& shot, const Camera& camera, GLuint count) const {
  prepare(shapes_, shot, camera, 0);
  glBindVertexArray(near_layout_);
  glEnable(GL_BLEND);
  for (size_t k = 0; k < meshes_.size(); ++k) {
    if (std::ranges::none_of(shot.species,
                             [&](const Backdrop::Species& one) { return static_cast<size_t>(one.look.shape) == k; }))
      continue;
    shapes_.set("shape", static_cast<float>(k));
    glDrawArraysInstanced(GL_TRIANGLES, meshes_[k].first, meshes_[k].count, static_cast<GLsizei>(count));
  }
  glDisable(GL_BLEND);
}

void AgentPass::draw(const Shot& shot, GLuint sprites, const Camera& camera) {
  if (shot.count == 0) return;

  glBindVertexArray(all_layout_);
  sprite_attributes(sprites, 0);

  // At most kMostShapes agents get a mesh. While that buffer fills up, double the size threshold and cull again.
  float shape_pixels = may_have_shapes(shot, camera) ? kShapePixels : INFINITY;
  GLuint near = std::isinf(shape_pixels) ? 0 : pick_near(shot, camera, shape_pixels);
  while (near == kMostShapes) near = pick_near(shot, camera, shape_pixels *= 2);

  prepare(shot.count > kManyAgents ? square_points_ : round_points_, shot, camera, std::min(shape_pixels, 1e30f));
  glEnable(GL_PROGRAM_POINT_SIZE);
  glDrawArrays(GL_POINTS, 0, static_cast<GLsizei>(shot.count));
  if (near > 0) draw_shapes(shot, camera, near);
}

}  // namespace drove::viewer
