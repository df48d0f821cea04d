// The uniform grid, folded into a table, and the walk over the table's ranges around a position.
#pragma once

#include "kernels/vec.h"

namespace drove::kernels {

struct Axis {
  float cells_per_meter = 0;
  float first_cell = 0, last_cell = 0;
  u32 mask = 0;   // A cell's place in the table is `cell & mask`.
  u32 slots = 1;  // The table's extent; less than mask + 1 only where every cell has its own slot.
  u32 stride = 1;
  float period = 0;     // The world's size where it wraps.
  bool narrow = false;  // It wraps within two sights: one cell, and each pair finds its own nearest image.
};

struct Grid {
  Axis axes[3];
  u32 slots = 1;
  bool wraps = false;
  u32* starts = nullptr;  // slots + 1 offsets.
};

// Never decreases with x, so the cells of x - r and x + r enclose everything within r, whatever the rounding.
template <class F>
DROVE_FN F cell_of(const Axis& axis, F x) {
  return clamp(floor(x * axis.cells_per_meter), axis.first_cell, axis.last_cell);
}

template <class F, int D>
DROVE_FN Word<F> slot_of(const Grid& grid, const Vec<F, D>& position) {
  Word<F> slot = to_word(cell_of(grid.axes[0], position[0])) & grid.axes[0].mask;
  DROVE_UNROLL
  for (int a = 1; a < D; ++a) {
    const Axis& axis = grid.axes[a];
    slot = slot + (to_word(cell_of(axis, position[a])) & axis.mask) * axis.stride;
  }
  return slot;
}

// How a walk treats a narrow axis: once through its one cell, or once for every image within reach.
enum class Images { kEachAgentOnce, kAll };

// Visits the ranges of sorted agents that hold everyone within `radius` of an active lane, in the order of their
// true cells. `visit(begin, end, center)` gets the position to measure from, moved by a period across a seam.
template <class F, int D>
class Walk {
 public:
  DROVE_FN Walk(const Grid& grid, const Vec<F, D>& position, Mask<F> active, float radius, Images images)
      : grid_(grid), position_(position), active_(active), radius_(radius), images_(images) {
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) home_[a] = home_span(grid.axes[a], position[a]);
  }

  template <class Visit>
  DROVE_FN void operator()(Visit visit) const {
    along<D - 1>(0, position_, visit);
  }

 private:
  struct Span {
    u32 first, count;
  };

  static DROVE_FN Span span_of(const Axis& axis, float low, float high) {
    return {to_word(low) & axis.mask, min(to_word(high) - to_word(low) + 1, axis.slots)};
  }

  DROVE_FN Span home_span(const Axis& axis, F x) const {
    F low = cell_of(axis, x - radius_);
    F high = cell_of(axis, x + radius_);
    if constexpr (Lanes<F>::kWidth > 1) {
      // Lanes that are far apart in the world can be side by side in the table, so unite their spans there.
      const F cell = cell_of(axis, x);
      const F slot = to_float(to_word(cell) & axis.mask);
      low = max(low - cell, F(-0x1p29f)) + slot;
      high = min(high - cell, F(0x1p29f)) + slot;
    }
    return span_of(axis, lowest(low, active_), highest(high, active_));
  }

  // Side -1 is the image before the world's low edge, and +1 the one past its high edge.
  DROVE_FN Mask<F> reaches(const Axis& axis, F x, int side) const {
    return active_ && (side < 0 ? x < radius_ : x > axis.period - radius_);
  }

  template <int A, class Visit>
  DROVE_FN void along(u32 base, Vec<F, D> center, Visit& visit) const {
    const Axis& axis = grid_.axes[A];
    int side = 0;
    int last_side = 0;
    if (grid_.wraps && (!axis.narrow || images_ == Images::kAll)) {
      side = any(reaches(axis, position_[A], -1)) ? -1 : 0;
      last_side = any(reaches(axis, position_[A], 1)) ? 1 : 0;
    }
    DROVE_NO_UNROLL
    do {
      Span span = home_[A];
      center[A] = position_[A];
      if (side != 0) {
        constexpr float kOutOfReach = 1e17f;
        const Mask<F> near = reaches(axis, position_[A], side);
        const F image = position_[A] - static_cast<float>(side) * axis.period;
        span =
            span_of(axis, lowest(cell_of(axis, image - radius_), near), highest(cell_of(axis, image + radius_), near));
        center[A] = select(near, image, F(kOutOfReach));
      }
      through<A>(base, span, center, visit);
    } while (++side <= last_side);
  }

  template <int A, class Visit>
  DROVE_FN void through(u32 base, Span span, const Vec<F, D>& center, Visit& visit) const {
    const Axis& axis = grid_.axes[A];
    DROVE_NO_UNROLL
    do {
      if constexpr (A > 0) {
        along<A - 1>(base + span.first * axis.stride, center, visit);
        span = {(span.first + 1) & axis.mask, span.count - 1};
      } else {
        // A row is contiguous, except where it runs off the table's end.
        const u32 count = min(span.count, axis.slots - span.first);
        visit(grid_.starts[base + span.first], grid_.starts[base + span.first + count], center);
        span = {0, span.count - count};
      }
    } while (span.count > 0);
  }

  const Grid& grid_;
  Vec<F, D> position_;
  Mask<F> active_;
  float radius_;
  Images images_;
  Span home_[D];
};

// The shortest of a difference's images.
template <class F>
DROVE_FN F nearest_image(F difference, float period) {
  return mad(round(difference / period), F(-period), difference);
}

}  // namespace drove::kernels
