// The mean position of a species.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct SumPositions : SpeciesReduction {
  enum { kCount, kPosition, kSums = kPosition + 3 };

  template <int D>
  DROVE_FN void run(const Step& step, u32 index, Totals& totals) const {
    ++totals.sums[kCount].whole;
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) totals.sums[kPosition + a].add(position[a]);
  }

  static DROVE_FN float mean(const Totals& totals, int axis) {
    return totals.sums[kPosition + axis].mean(totals.sums[kCount].whole);
  }
};

struct Center {
  Totals sums;  // The target of SumPositions.
  float position[3];
};

// Divides the sums on the device, so that a step need not wait for the host.
struct FindCenter : Once {
  Center* center;

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 /*index*/) const {
    for (int a = 0; a < D; ++a) center->position[a] = SumPositions::mean(center->sums, a);
  }
};

}  // namespace drove::kernels
