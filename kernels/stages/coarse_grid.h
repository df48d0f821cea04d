// Builds the coarse index: count, scan, place. Its order within a cell does not matter.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct FillCoarseGrid : PerAgent {
  bool counted;

  template <class F, int D>
  static DROVE_FN Mask<F> concerns(const Step& step, u32 first) {
    return is_among(step.coarse.species, step.now.species<F>(first));
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if (!concerns<float, D>(step, index)) return;
    const CoarseGrid& coarse = step.coarse;
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    const u32 slot = slot_of(coarse.grid, position);
    // Placing counts back down, which leaves zeros for the next step.
    const u32 before = atomic_add(coarse.counts + slot, counted ? kNone : 1);
    if (!counted) return;
    coarse.members[coarse.grid.starts[slot] + before - 1] = {{position[0], position[1], position[D - 1]}, index};
  }
};

}  // namespace drove::kernels
