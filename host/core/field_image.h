// A picture of a field, for the viewer to lay over the ground.
#pragma once

#include <vector>

#include "kernels/space/raster.h"

namespace drove {

struct FieldImage {
  // viewer/shaders/ground.glsl knows these by number.
  enum class Style { kTint, kVegetation, kTintWithContours };

  Style style = Style::kTint;
  kernels::Raster raster;
  std::vector<float> values;  // From 0 to 1, and negative where the ground shows.
};

}  // namespace drove
