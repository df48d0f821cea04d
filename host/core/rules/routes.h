// Fields that depend only on the obstacles: the way to each waypoint, and the tiles that stop sound.
#pragma once

#include "core/geometry/obstacles.h"
#include "kernels/rules/goal/goal.h"

namespace drove {

struct Routes {
  kernels::Raster raster;
  std::vector<kernels::NavigationCell> cells;

  bool leads_from(const Obstacles& obstacles, kernels::u32 species, kernels::u32 waypoint, kernels::Point start) const;
};

Routes find_routes(const Obstacles& obstacles, kernels::u32 species, const kernels::Goal& goal,
                   const kernels::Raster& raster);

struct SoundBarriers {
  std::vector<std::uint8_t> blocked;
  std::vector<kernels::u32> sums;
};

SoundBarriers find_sound_barriers(const Obstacles& obstacles, kernels::u32 species, const kernels::Raster& tiles);

}  // namespace drove
