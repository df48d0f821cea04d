// Finds all agents within a radius of a point, however large.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

// Whether an offset that a walk over Images::kAll gives is within `radius`, and the shortest way to that agent.
template <int D>
DROVE_FN bool is_within(const Step& step, const Vec<float, D>& offset, float radius) {
  bool within = dot(offset, offset) < radius * radius;
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    const bool is_nearest_image = 2 * offset[a] >= -step.size[a] && 2 * offset[a] < step.size[a];
    within = within && (is_nearest_image || !step.grid.wraps);
  }
  return within;
}

// Calls `visit(index, offset)` once for each.
template <int D, class Visit>
DROVE_FN void for_each_within(const Step& step, const Vec<float, D>& point, float radius, const Visit& visit) {
  walk(step.grid, point, true, radius, Images::kAll, [&](u32 begin, u32 end, const Vec<float, D>& center) {
    DROVE_NO_UNROLL
    for (u32 other = begin; other < end; ++other) {
      const Vec<float, D> offset = step.now.body<float, D>(other).position - center;
      if (is_within(step, offset, radius)) visit(other, offset);
    }
  });
}

}  // namespace drove::kernels
