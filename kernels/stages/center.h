// The mean position of a species.
#pragma once

#include "kernels/math/random.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

// In a wrapping world each axis is a circle. These sums of unit vectors say where on it the species is.
struct SumAngles : SpeciesReduction {
  enum { kCosine, kSine = 3, kSums = 6 };

  template <class A>
  DROVE_FN void run_on(const A& agent, Totals& totals) const {
    DROVE_UNROLL
    for (int a = 0; a < A::kDimensions; ++a) {
      const auto direction = direction_at(agent.position[a] / agent.step.size[a] - 0.5f);  // From the world's middle.
      totals.sums[kCosine + a].add(direction[0], agent.active);
      totals.sums[kSine + a].add(direction[1], agent.active);
    }
  }
};

struct SumPositions : SpeciesReduction {
  enum { kCount, kPosition, kBelowCut = kPosition + 3, kSums = kBelowCut + 3 };
  float cut[3] = {};  // In a wrapping world, where to cut each circle open.

  template <class A>
  DROVE_FN void run_on(const A& agent, Totals& totals) const {
    totals.sums[kCount].whole += count_of(agent.active);
    DROVE_UNROLL
    for (int a = 0; a < A::kDimensions; ++a) {
      totals.sums[kPosition + a].add(agent.position[a], agent.active);
      totals.sums[kBelowCut + a].whole += count_of(agent.active && agent.position[a] < cut[a]);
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
