// Grazing and regrowth.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct Bite : PerAgent {
  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      const Setup<Graze>& graze = step.species[step.now.species(index)].get<Graze>();
      const Point position = step.now.body<float, 2>(index).position;
      if (!graze.on || !step.subdomain.owns(position)) return;
      const Raster& raster = step.food.raster;
      const float share = min(graze.rule.rate * step.dt * raster.cells_per_meter[0] * raster.cells_per_meter[1], 1.0f);
      atomic_add(step.food.bites + raster.index(position), static_cast<u64>(share * FixedSum::kOne));
    }
  }
};

struct Regrow {
  static DROVE_FN u32 size(const Step& step) { return step.running() ? step.food.raster.size() : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 cell) const {
    const Food& food = step.food;
    const float left = max(food.levels[cell] - static_cast<float>(food.bites[cell]) / FixedSum::kOne, 0.0f);
    food.levels[cell] = mad(1 - left, food.regrowth, left);
    food.bites[cell] = 0;
  }
};

}  // namespace drove::kernels
