// The agents' meshes: one unit long or tall, facing +x, with z up.
#pragma once

#include <glm/glm.hpp>
#include <vector>

#include "core/scenario/model.h"
#include "viewer/compute/splat.h"

namespace drove::viewer {

struct ShapeVertex {
  glm::vec3 position, normal;
  float tone;            // Scales the agent's color. 0 marks the vertices of its shadow.
  glm::vec3 swing = {};  // How far it moves each way in a stride or a wingbeat.
};

std::vector<ShapeVertex> triangles_of(Look::Shape shape);
Silhouette silhouette_of(const std::vector<ShapeVertex>& triangles);

}  // namespace drove::viewer
