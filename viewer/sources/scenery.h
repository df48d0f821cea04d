// The static geometry: the backdrop, and the ground mesh that the agents stand on.
#pragma once

#include <glm/glm.hpp>

#include "core/backdrop.h"
#include "viewer/compute/sprite.h"
#include "viewer/sources/trapezoids.h"

namespace drove::viewer {

// Positions in the viewer are offsets from the world's origin, with the lowest ground at 0.
struct Scenery {
  explicit Scenery(Backdrop from);

  // An outline, followed by its holes; and the ground that it covers.
  struct Patch {
    std::span<const Backdrop::Outline> rings;
    std::vector<Trapezoid> pieces;
  };

  Scenery(const Scenery&) = delete;
  Scenery& operator=(const Scenery&) = delete;

  bool has_occluders() const { return has_solids || (is_flat() && size.z > 0); }
  Relief relief() const;
  glm::vec3 on_ground(glm::vec2 place) const { return {place, relief().at(place.x, place.y)[2]}; }
  float diagonal() const { return glm::length(size); }
  bool is_flat() const { return backdrop.dimensions == 2; }
  // Level ground with people on it is drawn as a floor, and not as land.
  bool is_paved() const { return !backdrop.terrain && backdrop.species[0].look.shape == Look::Shape::kPerson; }
  // Intersects a ray with the ground or, in a 3D world, with the plane z = `height`.
  std::optional<glm::vec3> hit(glm::vec3 eye, glm::vec3 direction, float height) const;

  Backdrop backdrop;
  glm::vec3 size;
  glm::ivec2 vertices = {2, 2};  // Columns and rows of the ground mesh.
  std::vector<float> heights;
  std::vector<Patch> patches;
  bool has_solids = false;
};

}  // namespace drove::viewer
