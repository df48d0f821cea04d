// The shortest way around the obstacles, from every cell of a raster to each waypoint of a goal.
#pragma once

#include "core/geometry/obstacles.h"
#include "kernels/rules/goal/goal.h"

namespace drove {

struct Routes {
  kernels::Raster raster;
  std::vector<kernels::NavigationCell> cells;  // One whole raster for each waypoint, in order.

  // Whether `waypoint` can be reached from `start`.
  bool leads_from(const Obstacles& obstacles, kernels::u32 species, kernels::u32 waypoint, kernels::Point start) const;
};

Routes find_routes(const Obstacles& obstacles, kernels::u32 species, const kernels::Goal& goal,
                   const kernels::Raster& raster);

}  // namespace drove
