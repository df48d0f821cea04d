#include "viewer/sources/scenery.h"

#include <algorithm>

namespace drove::viewer {

Scenery::Scenery(Backdrop from)
    : backdrop(std::move(from)), size(backdrop.size[0], backdrop.size[1], backdrop.size[2]) {
  using Kind = Backdrop::Outline::Kind;
  for (auto first = backdrop.outlines.begin(); first != backdrop.outlines.end();) {
    const auto end =
        std::find_if(first + 1, backdrop.outlines.end(), [](const auto& ring) { return ring.kind != Kind::kHole; });
    patches.push_back({{first, end}, trapezoids_of({first, end})});
    has_solids = has_solids || first->kind == Kind::kSolid;
    first = end;
  }
  const Terrain* terrain = backdrop.terrain.get();
  if (terrain == nullptr) {
    heights.assign(4, 0);
    return;
  }
  constexpr double kMostVertices = 257;  // Per axis. Shading and contour lines use a finer texture.
  size.z = static_cast<float>(terrain->highest - terrain->lowest);
  for (int a = 0; a < 2; ++a)
    vertices[a] = static_cast<int>(std::clamp(backdrop.size[a] / terrain->extent.cell_size[a] + 1, 2.0, kMostVertices));
  for (int row = 0; row < vertices.y; ++row) {
    for (int column = 0; column < vertices.x; ++column) {
      const double height = terrain->height_at(backdrop.origin[0] + backdrop.size[0] * column / (vertices.x - 1),
                                               backdrop.origin[1] + backdrop.size[1] * row / (vertices.y - 1));
      heights.push_back(static_cast<float>(height - terrain->lowest));
    }
  }
}

Relief Scenery::relief() const {
  if (!backdrop.terrain) return {};
  return {vertices.x,
          vertices.y,
          {static_cast<float>(vertices.x - 1) / size.x, static_cast<float>(vertices.y - 1) / size.y},
          heights.data()};
}

std::optional<glm::vec3> Scenery::hit(glm::vec3 eye, glm::vec3 direction, float height) const {
  if (!is_flat()) {
    const float along = (height - eye.z) / direction.z;
    return along > 0 && along < 100 * diagonal() ? std::optional(eye + direction * along) : std::nullopt;
  }
  // Ray marching. Each step is a fraction of the height above the ground, so it overshoots only at cliffs.
  glm::vec3 point = eye;
  for (int k = 0; k < 2000 && glm::length(point - eye) < 100 * diagonal(); ++k) {
    const float above = point.z - on_ground(point).z;
    if (above < 1e-4f * glm::length(point - eye)) return on_ground(point);
    point += direction * above * 0.7f;
  }
  return std::nullopt;
}

}  // namespace drove::viewer
