// The agents' meshes: one unit long or tall, facing +x, with z up.
#pragma once

#include <glm/glm.hpp>
#include <vector>

#include "core/scenario/model.h"

namespace drove::viewer {

struct ShapeVertex {
  glm::vec3 position, normal;
  float tone;  // Scales the agent's color. Its shadow has 0.
};

std::vector<ShapeVertex> triangles_of(Look::Shape shape);

}  // namespace drove::viewer
