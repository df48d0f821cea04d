#pragma once

#include <optional>
#include <vector>

#include "kernels/rules/keys.h"

namespace drove {

// Where the camera stands, from the scenario's [picture] or from flags. What is unset follows from the agents.
struct Viewpoint {
  static constexpr kernels::Range kYaws = {-360, 360}, kPitches = {-89, 90}, kDistances = {1e-3, 1e10};

  std::optional<double> yaw, pitch, distance;
  std::vector<double> target;  // In world coordinates.
};

}  // namespace drove
