// World::within: finds the agents near a point.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

// Sets `Status::selected` to the number found.
struct FindWithin : Once {
  float point[3];
  float radius;
  // Both have room for every agent.
  u32* ids;
  u32* squared_distances;  // As the bits of floats.

  template <int D>
  DROVE_FN void run(const Step& step, u32 /*index*/) const {
    u32 found = 0;
    const auto position = Vec<float, D>::from(point);
    walk(step.grid, position, true, radius, Images::kAll, [&](u32 begin, u32 end, const auto& center) {
      for (u32 other = begin; other < end; ++other) {
        const Vec<float, D> offset = step.now.body<float, D>(other).position - center;
        bool wanted = dot(offset, offset) < radius * radius && found < step.status->count;
        DROVE_UNROLL
        for (int a = 0; a < D; ++a) {
          const bool is_nearest_image = 2 * offset[a] >= -step.size[a] && 2 * offset[a] < step.size[a];
          wanted = wanted && (is_nearest_image || !step.grid.wraps);
        }
        if (!wanted) continue;
        ids[found] = step.now.columns[kId][other];
        squared_distances[found++] = bits_of(dot(offset, offset));
      }
    });
    step.status->selected = found;
  }
};

}  // namespace drove::kernels
