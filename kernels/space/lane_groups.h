// Lanes that are close together can share one walk over cells.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// Splits the lanes into groups that lie within `spread` of one of them, and calls `search(group)` for each.
template <class F, int D, class Work>
DROVE_FN void in_groups(const Vec<F, D>& position, Mask<F> waiting, float spread, const Work& search) {
  while (any(waiting)) {
    const auto apart = Vec<F, D>::make([&](int a) { return position[a] - first_of(position[a], waiting); });
    const Mask<F> group = waiting && (Mask<F>(Lanes<F>::kWidth == 1) || !(dot(apart, apart) > spread * spread));
    search(group);
    waiting = waiting && !group;
  }
}

}  // namespace drove::kernels
