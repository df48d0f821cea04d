#pragma once

#include <optional>
#include <string>
#include <vector>

namespace drove {

// Where the camera stands, from the scenario's [picture] or from flags. What is unset follows from the agents.
struct Viewpoint {
  std::optional<double> yaw, pitch, distance;
  std::vector<double> target;  // In world coordinates.
};

}  // namespace drove
