// Builds the coarse grid by a counting sort: this stage counts, the device takes a prefix sum, and this stage runs
// again to place the agents. Their order within a cell does not matter.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct FillCoarseGrid : PerAgent {
  bool counted;  // False for the first pass.

  template <class F, int D>
  static DROVE_FN Mask<F> concerns(const Step& step, u32 first) {
    return is_among(step.coarse.species, step.now.species<F>(first));
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const CoarseGrid& coarse = step.coarse;
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    const u32 slot = slot_of(coarse.grid, position);
    // The second pass counts down, which leaves the counters at zero for the next step.
    const u32 before = counted ? atomic_decrement(coarse.counts + slot) : atomic_add(coarse.counts + slot, 1U);
    if (!counted) return;
    coarse.members[coarse.grid.starts[slot] + before - 1] = {{position[0], position[1], position[D - 1]}, index};
  }
};

}  // namespace drove::kernels
