// World::within: finds the agents near a point.
#pragma once

#include "kernels/space/within.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

// Each index is a worker. Of the agents in the ranges around the point, worker k tests k, k + workers, and so on.
// Adds the number found to `Status::selected`.
struct FindWithin {
  u32 workers;
  float point[3];
  float radius;
  // Both have room for every agent, and are filled in any order.
  u32* ids;
  u32* squared_distances;  // As the bits of floats.

  DROVE_FN u32 size(const Step& step) const { return step.running() ? workers : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 worker) const {
    u32 skip = worker;  // The agents before this worker's next one.
    walk(step.grid, Vec<float, D>::from(point), true, radius, Images::kAll,
         [&](u32 begin, u32 end, const auto& center) {
           for (; skip < end - begin; skip += workers) consider(step, begin + skip, center);
           skip -= end - begin;
         });
  }

 private:
  template <int D>
  DROVE_FN void consider(const Step& step, u32 other, const Vec<float, D>& center) const {
    const Vec<float, D> offset = step.now.body<float, D>(other).position - center;
    if (!is_within(step, offset, radius)) return;
    const u32 place = atomic_add(&step.status->selected, 1U);
    if (place >= step.status->count) return;
    ids[place] = step.now.columns[kId][other];
    squared_distances[place] = bits_of(dot(offset, offset));
  }
};

}  // namespace drove::kernels
