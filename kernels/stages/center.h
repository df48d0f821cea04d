// The mean position of a species.
#pragma once

#include "kernels/math/random.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

// In a wrapping world each axis is a circle. These sums of unit vectors say where on it the species is.
struct SumAngles : SpeciesReduction {
  enum { kCosine, kSine = 3, kSums = 6 };

  template <int D>
  DROVE_FN void run(const Step& step, u32 index, Totals& totals) const {
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const Point direction = direction_at(position[a] / step.size[a] - 0.5f);  // From the world's middle.
      totals.sums[kCosine + a].add(direction[0]);
      totals.sums[kSine + a].add(direction[1]);
    }
  }
};

struct SumPositions : SpeciesReduction {
  enum { kCount, kPosition, kBelowCut = kPosition + 3, kSums = kBelowCut + 3 };
  float cut[3] = {};  // In a wrapping world, where to cut each circle open.

  template <int D>
  DROVE_FN void run(const Step& step, u32 index, Totals& totals) const {
    ++totals.sums[kCount].whole;
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      totals.sums[kPosition + a].add(position[a]);
      totals.sums[kBelowCut + a].whole += position[a] < cut[a] ? 1 : 0;
    }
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
