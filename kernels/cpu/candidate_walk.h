// The walk over the grid that the SIMD neighbor loops share. Each loop first collects candidates in a buffer, and then
// visits them. All candidates in the buffer are measured from the same `center`: the lanes' positions, or their images
// across a periodic boundary.
#pragma once

#include "kernels/cpu/wide_lane.h"
#include "kernels/step/sight.h"

namespace drove::kernels::HWY_NAMESPACE {

// `list(first, end)` must add at most one vector of candidates to the buffer, and raise `count`. When `count` is past
// `kFull`, or the center changes, `restart(place)` must visit and empty the buffer, and set `center` to `place`.
template <size_t kFull, Filter kFilter, int D, class Restart, class List>
DROVE_FN void walk_candidates(const Sight<kFilter, Wide, D>& sight, const size_t& count, const Vec<Wide, D>& center,
                              const Restart& restart, const List& list) {
  sight.for_each_range([&](u32 begin, u32 end, const Vec<Wide, D>& place) {
    bool center_changed = sight.step.grid.wraps && any(!is_zero(place - center));
    for (u32 first = begin; first < end; first += kWideLanes) {
      if (center_changed || count > kFull) [[unlikely]] {
        restart(place);
        center_changed = false;
      }
      list(first, end);
    }
  });
}

}  // namespace drove::kernels::HWY_NAMESPACE
