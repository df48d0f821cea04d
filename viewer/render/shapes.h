// The agents' meshes: one unit long or tall, facing +x, with z up.
#pragma once

#include <glm/glm.hpp>
#include <vector>

#include "core/scenario/model.h"

namespace drove::viewer {

struct ShapeVertex {
  glm::vec3 position, normal;
  float tone;  // Scales the agent's color. 0 marks the vertices of its shadow.
};

std::vector<ShapeVertex> triangles_of(Look::Shape shape);

}  // namespace drove::viewer
