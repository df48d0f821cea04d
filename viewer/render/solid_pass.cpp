#include "viewer/render/solid_pass.h"

#include <algorithm>
#include <glm/gtc/type_ptr.hpp>

#include "viewer/render/ground_pass.h"

namespace drove::viewer {
namespace {

using Kind = Backdrop::Outline::Kind;

struct SolidVertex {
  glm::vec3 position;
  glm::vec3 normal;
  glm::vec4 color;
  glm::vec2 on_facade;  // In meters along a building's wall, and up it. Zero where there are no windows.
};

struct SolidMesh {
  const Scenery& scenery;
  std::vector<SolidVertex> vertices = {};

  // A long side is cut into this many, so that it follows the ground, until the mesh grows too large.
  int parts_of(float meters) const {
    if (vertices.size() > (1U << 22)) return 1;
    const float mesh_cell = scenery.size.x / static_cast<float>(scenery.vertices.x - 1);
    return scenery.backdrop.terrain ? static_cast<int>(std::clamp(meters / mesh_cell, 1.0f, 32.0f)) : 1;
  }
  glm::vec3 above(glm::vec2 place, float height) const { return scenery.on_ground(place) + glm::vec3(0, 0, height); }
  void quad(const std::array<SolidVertex, 4>& corners) {
    for (const int k : {0, 1, 2, 0, 2, 3}) vertices.push_back(corners[k]);
  }

  void wall(glm::vec2 from, glm::vec2 to, float height, glm::vec4 color) {
    constexpr float kLowestBuilding = 5;
    const float meters = glm::distance(from, to);
    const glm::vec3 normal = glm::vec3(to.y - from.y, from.x - to.x, 0) / std::max(meters, 1e-9f);
    const int parts = parts_of(meters);
    const auto corner = [&](int part, float up) {
      const float share = static_cast<float>(part) / static_cast<float>(parts);
      return SolidVertex{above(glm::mix(from, to, share), up), normal, color,
                         height >= kLowestBuilding ? glm::vec2(share * meters, up) : glm::vec2(0)};
    };
    for (int k = 0; k < parts; ++k) quad({corner(k, 0), corner(k + 1, 0), corner(k + 1, height), corner(k, height)});
  }

  void top(const Trapezoid& piece, float height, glm::vec4 color) {
    const glm::ivec2 parts = {
        parts_of(std::max(piece.south_side[1] - piece.south_side[0], piece.north_side[1] - piece.north_side[0])),
        parts_of(piece.north - piece.south)};
    const auto corner = [&](int column, int row) {
      const glm::vec2 share = glm::vec2(column, row) / glm::vec2(parts);
      const glm::vec2 south = {glm::mix(piece.south_side[0], piece.south_side[1], share.x), piece.south};
      const glm::vec2 north = {glm::mix(piece.north_side[0], piece.north_side[1], share.x), piece.north};
      return SolidVertex{above(glm::mix(south, north, share.y), height), {0, 0, 1}, color, {}};
    };
    for (int row = 0; row < parts.y; ++row) {
      for (int k = 0; k < parts.x; ++k)
        quad({corner(k, row), corner(k + 1, row), corner(k + 1, row + 1), corner(k, row + 1)});
    }
  }

  void solid(const Scenery::Patch& patch) {
    // Tiles, slate and concrete. The choice follows the height, so that the parts of one obstacle match.
    constexpr std::array<glm::vec3, 5> kRoofs = {{{0.78f, 0.77f, 0.75f},
                                                  {0.76f, 0.5f, 0.38f},
                                                  {0.82f, 0.6f, 0.46f},
                                                  {0.62f, 0.64f, 0.68f},
                                                  {0.88f, 0.82f, 0.72f}}};
    const float height = patch.rings[0].height;
    const glm::vec3 roof = kRoofs[height < 5 ? 0 : scrambled(kernels::bits_of(height)) % kRoofs.size()];
    for (const Trapezoid& piece : patch.pieces) top(piece, height, {roof, 1});
    for (const Backdrop::Outline& ring : patch.rings) {
      kernels::Point before = ring.vertices.back();
      for (const kernels::Point& vertex : ring.vertices)
        wall(glm::make_vec2(std::exchange(before, vertex).axes), glm::make_vec2(vertex.axes), height,
             {glm::mix(roof, {0.93f, 0.9f, 0.84f}, 0.75f), 1});
    }
  }

  void zone(const Scenery::Patch& patch) {
    const Backdrop::Outline& outline = patch.rings[0];
    const glm::vec4 color =
        color_of_zone(outline.kind) * glm::vec4(1, 1, 1, outline.kind == Kind::kArea ? 0.15f : 0.45f);
    if (outline.kind == Kind::kLine)
      wall(glm::make_vec2(outline.vertices.front().axes), glm::make_vec2(outline.vertices.back().axes), 1, color);
    for (const Trapezoid& piece : outline.kind == Kind::kLine ? std::vector<Trapezoid>() : patch.pieces)
      top(piece, 0, color);
  }
};

}  // namespace

// Exits are green, sources are blue, and what only measures is yellow.
glm::vec4 color_of_zone(Kind kind) {
  return kind == Kind::kExit     ? glm::vec4(0, 0.7f, 0.25f, 1)
         : kind == Kind::kSource ? glm::vec4(0.1f, 0.5f, 1, 1)
                                 : glm::vec4(1, 0.72f, 0, 1);
}

void SolidPass::build_mesh() {
  SolidMesh mesh = {*scenery_};
  const auto is_solid = [](const Scenery::Patch& patch) { return patch.rings[0].kind <= Kind::kHole; };
  for (const Scenery::Patch& patch : scenery_->patches) {
    if (is_solid(patch)) mesh.solid(patch);
  }
  solid_vertices_ = static_cast<GLsizei>(mesh.vertices.size());
  for (const Scenery::Patch& patch : scenery_->patches) {
    if (!is_solid(patch)) mesh.zone(patch);
  }
  zone_vertices_ = static_cast<GLsizei>(mesh.vertices.size()) - solid_vertices_;
  vertices_.fill(GL_ARRAY_BUFFER, mesh.vertices);
  attribute(0, 3, GL_FLOAT, sizeof(SolidVertex), offsetof(SolidVertex, position));
  attribute(1, 3, GL_FLOAT, sizeof(SolidVertex), offsetof(SolidVertex, normal));
  attribute(2, 4, GL_FLOAT, sizeof(SolidVertex), offsetof(SolidVertex, color));
  attribute(3, 2, GL_FLOAT, sizeof(SolidVertex), offsetof(SolidVertex, on_facade));
}

void SolidPass::draw_solids(const std::shared_ptr<const Scenery>& scenery, const Camera& camera) {
  glBindVertexArray(layout_);
  if (std::exchange(scenery_, scenery) != scenery) build_mesh();
  if (solid_vertices_ == 0) return;
  look_through(program_, camera, *scenery_);
  glDrawArrays(GL_TRIANGLES, 0, solid_vertices_);
}

void SolidPass::draw_zones(const Camera& camera) const {
  if (zone_vertices_ == 0) return;
  glBindVertexArray(layout_);
  look_through(program_, camera, *scenery_);
  glEnable(GL_BLEND);
  glDepthMask(GL_FALSE);
  glDrawArrays(GL_TRIANGLES, solid_vertices_, zone_vertices_);
  glDepthMask(GL_TRUE);
  glDisable(GL_BLEND);
}

}  // namespace drove::viewer
