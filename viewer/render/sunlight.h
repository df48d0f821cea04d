// The shadows that hills and buildings cast on the ground.
#pragma once

#include "viewer/sources/scenery.h"

namespace drove::viewer {

// The sun stands in the north-west, where maps have it. This is the tangent of its elevation, as in common.glsl.
inline constexpr float kSunSlope = 0.7f;

// Square cells that cover the world, in rows from south to north.
struct Sunlight {
  kernels::Raster raster;
  std::vector<std::uint8_t> levels;  // From 0 in shadow to 255.
};

// The terrain's heights are multiplied by `exaggeration`.
Sunlight sunlight_on(const Scenery& scenery, float exaggeration);

}  // namespace drove::viewer
