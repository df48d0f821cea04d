// Chooses a grid's cells, which belong to the result, and its table, which does not.
#pragma once

#include "core/scenario/model.h"

namespace drove {

struct Bounds {
  std::array<float, 3> low = {kernels::kFarthest, kernels::kFarthest, kernels::kFarthest};
  std::array<float, 3> high = {-kernels::kFarthest, -kernels::kFarthest, -kernels::kFarthest};

  void include(const float* position, int dimensions);
  double extent(int axis) const { return high[axis] > low[axis] ? double{high[axis]} - low[axis] : 0; }
};

bool has_narrow_axis(const Model& model);
float cell_height(const Model& model);

// For `agents` that now lie within `bounds`.
kernels::Grid neighbor_grid(const Model& model, size_t agents, const Bounds& bounds);
// For `members` within `bounds`, who are sought from as far as `distance`.
kernels::Grid coarse_grid(const Model& model, float distance, double members, const Bounds& bounds);

}  // namespace drove
