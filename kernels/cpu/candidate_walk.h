// The walk that both SIMD neighbor loops share. They list candidates, all measured from one center, and visit them
// later.
#pragma once

#include "kernels/cpu/wide_lane.h"
#include "kernels/step/sight.h"

namespace drove::kernels::HWY_NAMESPACE {

// `list(first, end)` adds up to a vector of candidates to `count`. At a seam, or when `count` is past `kFull`,
// `restart(place)` visits those listed so far and moves `center` to `place`.
template <size_t kFull, Filter kFilter, int D, class Restart, class List>
DROVE_FN void walk_candidates(const Sight<kFilter, Wide, D>& sight, const size_t& count, const Vec<Wide, D>& center,
                              const Restart& restart, const List& list) {
  sight.for_each_range([&](u32 begin, u32 end, const Vec<Wide, D>& place) {
    bool crossed_seam = sight.step.grid.wraps && any(!is_zero(place - center));
    for (u32 first = begin; first < end; first += kWideLanes) {
      if (crossed_seam || count > kFull) [[unlikely]] {
        restart(place);
        crossed_seam = false;
      }
      list(first, end);
    }
  });
}

}  // namespace drove::kernels::HWY_NAMESPACE
