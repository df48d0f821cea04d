// The food on the ground, which all grazing species share, and the stages that eat and regrow it.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct Food {
  static constexpr u32 kPatch = 64;  // Consecutive cells. A multiple of every lane width.

  Raster raster;
  float* levels = nullptr;  // From 0, bare, to 1.
  u64* bites = nullptr;     // Eaten in this step. In fixed point, so that the order of the agents does not matter.
  u32* grazed = nullptr;  // Nonzero for each patch that may have been eaten from. All others are full, and are skipped.

  DROVE_FN u32 patches() const { return (raster.size() - 1) / kPatch + 1; }
  DROVE_FN float cells_per_square_meter() const { return raster.cells_per_meter[0] * raster.cells_per_meter[1]; }
  // Where FixedSum::kOne is a whole cell, which is the most that a bite can take.
  DROVE_FN u32 bite_of(float square_meters) const {
    return static_cast<u32>(min(square_meters * raster.cells_per_meter[0] * raster.cells_per_meter[1], 1.0f) *
                            FixedSum::kOne);
  }
};

struct Bite : PerAgent {
  Food food;
  u32 sizes[kMaxSpecies];  // See Food::bite_of.

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      const u64 bite = sizes[step.now.species(index)];
      const Point position = step.now.body<float, 2>(index).position;
      if (bite == 0 || !step.subdomain.owns(position)) return;
      const u32 cell = food.raster.index(position);
      atomic_add(food.bites + cell, bite);
      atomic_raise(food.grazed + cell / Food::kPatch);
    }
  }
};

struct Regrow {
  Food food;
  float regrowth;  // The share of what is missing that returns in one step.

  DROVE_FN u32 size(const Step& step) const { return step.running() ? food.raster.size() : 0; }

  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& /*step*/, u32 first) const {
    return Mask<F>(food.grazed[first / Food::kPatch] != 0);
  }

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 cell) const {
    const float left = max(food.levels[cell] - static_cast<float>(food.bites[cell]) / FixedSum::kOne, 0.0f);
    food.levels[cell] = mad(1 - left, regrowth, left);
    food.bites[cell] = 0;
  }
};

}  // namespace drove::kernels
