// A raster image of a field (sound, food or navigation), which the viewer overlays on the ground.
#pragma once

#include <vector>

#include "kernels/space/raster.h"

namespace drove {

struct FieldImage {
  // viewer/shaders/ground.glsl depends on the numeric values.
  enum class Style { kTint, kVegetation, kTintWithContours };

  Style style = Style::kTint;
  kernels::Raster raster;
  std::vector<float> values;  // One per cell, from 0 to 1. A negative value makes the cell transparent.
};

}  // namespace drove
