// Counts the agents in each measuring area, and adds up their speeds.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct AreaSums {
  static constexpr float kOne = 1 << 16;
  u64 agents = 0;
  u64 speeds = 0;  // In fixed point, where kOne is 1 m/s.
};

struct SumAreas : PerAgent {
  Zones areas;
  AreaSums* sums;  // One for each area. They are added to.

  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& step, u32 first) const {
    const Vec<F, D> position = step.now.body<F, D>(first).position;
    return look_up(areas.clearances, areas.raster.index_at(position[0], position[1])) == 0U &&
           step.subdomain.owns(position);
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const Body<float, D> body = step.now.body<float, D>(index);
    const Point place = {{body.position[0], body.position[1]}};
    areas.for_each_entry(place, place, 0, [&](u32 entry) {
      if (!areas.holds(areas.zones[areas.members[entry]], place)) return;
      AreaSums& sum = sums[areas.members[entry]];
      atomic_add(&sum.agents, 1ULL);
      atomic_add(&sum.speeds, u64{to_word(round(min(length(body.velocity), 3e4f) * AreaSums::kOne))});
    });
  }
};

}  // namespace drove::kernels
