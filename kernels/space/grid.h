// The uniform grid as a spatial hash, and the walk over the agents around a position.
//
// A cell's coordinates, each taken modulo a power of two, give its slot in a table. So the table's size can follow the
// number of agents and not the world's area, and cells that are side by side along x have consecutive slots. Agents
// are sorted by slot. Those from a distant cell that shares a slot fail the distance test.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// Whether an axis is periodic. A narrow one is shorter than two sights, so an agent could see another in both
// directions. It has a single cell, and the neighbor loop takes the nearest image of each pair.
enum class Wrapping : u32 { kAbsent, kWide, kNarrow };

// Cells are 2 to this power times narrower along x than they are high, so that a row's range fits the sight closely.
inline constexpr int kColumnBits = 2;

// A position with |x| + |y| + |z| at or above this counts as not finite. Below it, squares cannot overflow.
inline constexpr float kFarthest = 1e15f;

struct Axis {
  float cells_per_meter = 0, meters_per_cell = 0;
  float first_cell = 0, last_cell = 0;
  u32 mask = 0;      // A cell's coordinate in the table is `cell & mask`.
  u32 slots = 1;     // The table's extent along this axis: mask + 1, or the number of cells if that is less.
  u32 stride = 1;    // Slots from one coordinate to the next.
  float period = 0;  // The world's size where it wraps.
  Wrapping wrapping = Wrapping::kAbsent;
};

struct Grid {
  Axis axes[3];
  u32 slots = 1;
  bool wraps = false;
  u32* starts = nullptr;  // Slot s holds the sorted agents from starts[s] up to starts[s + 1].
};

// Monotonic in x. So whatever the rounding, everything within r of x lies between the cells of x - r and x + r.
template <class F>
DROVE_FN Word<F> cell_of(const Axis& axis, F x) {
  return floor_within(x * axis.cells_per_meter, axis.first_cell, axis.last_cell);
}

template <class F, int D>
DROVE_FN Word<F> slot_of(const Grid& grid, const Vec<F, D>& position) {
  Word<F> slot = cell_of(grid.axes[0], position[0]) & grid.axes[0].mask;
  DROVE_UNROLL
  for (int a = 1; a < D; ++a) {
    const Axis& axis = grid.axes[a];
    slot = slot + (cell_of(axis, position[a]) & axis.mask) * axis.stride;
  }
  return slot;
}

// Whether a search within `radius` crosses the periodic boundary on a side: -1 is the world's low edge, and +1 its
// high.
template <class F>
DROVE_FN Mask<F> reaches_side(const Axis& axis, F x, float radius, int side) {
  return side < 0 ? x < radius : x > axis.period - radius;
}

// The coordinate to measure from, to see the agents across that boundary. Lanes that are not `near` it see nobody.
template <class F>
DROVE_FN F seen_from_side(const Axis& axis, F x, Mask<F> near, int side) {
  constexpr float kOutOfReach = 1e17f;
  return select(near, x - static_cast<float>(side) * axis.period, F(kOutOfReach));
}

// The runs of consecutive slots, along one axis, that are within `radius` of an active lane. Nearly always there is
// one. A run that passes the table's end is cut in two, and each periodic boundary within reach adds another.
template <class F>
class Runs {
 public:
  u32 first = 0, end = 0;
  F center = 0.0f;  // The coordinate to measure from. For a run across a periodic boundary, it is moved by a period.
  bool several = false;  // Whether there is more than one run.

  DROVE_FN Runs(const Axis& axis, F x, Mask<F> active, float radius, bool wraps)
      : axis_(axis), x_(x), active_(active), radius_(radius), wraps_(wraps) {
    enter(0);
    several = past_table_ > 0;
    if (wraps && any(reaches(-1) || reaches(1))) {
      several = true;
      enter(first_side());
    }
  }

  // After the last run it goes back to the first, and returns false.
  DROVE_FN bool advance() {
    if (past_table_ > 0) {
      first = 0;
      end = past_table_;
      past_table_ = 0;
      return true;
    }
    const bool more = side_ < 0 || (side_ == 0 && wraps_ && any(reaches(1)));
    enter(more ? side_ + 1 : first_side());
    return more;
  }

 private:
  DROVE_FN Mask<F> reaches(int side) const { return active_ && reaches_side(axis_, x_, radius_, side); }
  // Worked out each time, because keeping it would take a GPU's registers from the neighbor loop.
  DROVE_FN int first_side() const { return wraps_ && any(reaches(-1)) ? -1 : 0; }

  DROVE_FN void enter(int side) {
    side_ = side;
    center = x_;
    Mask<F> near = active_;
    if (side != 0) {
      near = reaches(side);
      center = seen_from_side(axis_, x_, near, side);
    }
    Word<F> low = cell_of(axis_, center - radius_);
    Word<F> high = cell_of(axis_, center + radius_);
    if constexpr (Lanes<F>::kWidth > 1) {
      // Lanes in adjacent slots may be whole lengths of the table apart in the world. Subtract those lengths before
      // taking the union of their spans.
      const Word<F> folded_away = cell_of(axis_, center) & ~axis_.mask;
      low = low - folded_away;
      high = high - folded_away;
    }
    const u32 lowest_cell = lowest(low, near);
    first = lowest_cell & axis_.mask;
    const u32 unfolded_end = first + min(highest(high, near) - lowest_cell + 1, axis_.slots);
    end = min(unfolded_end, axis_.slots);
    past_table_ = unfolded_end - end;
  }

  const Axis& axis_;
  F x_;
  Mask<F> active_;
  float radius_;
  bool wraps_;
  int side_ = 0;
  u32 past_table_ = 0;  // How many slots of this run lie past the table's end, and so continue at its start.
};

// How a walk treats a narrow axis: once through its one cell, or once for every image within reach.
enum class Images { kEachAgentOnce, kAll };

template <int A, class F, int D, class Visit>
DROVE_FN void walk_along(const Grid& grid, Runs<F> (&runs)[D], u32 base, Visit& visit) {
  Runs<F>& run = runs[A];
  DROVE_NO_UNROLL
  do {
    if constexpr (A == 0) {
      const auto center = Vec<F, D>::make([&](int a) { return runs[a].center; });
      visit(grid.starts[base + run.first], grid.starts[base + run.end], center);
    } else {
      const u32 stride = grid.axes[A].stride;
      const u32 stop = base + run.end * stride;
      u32 row = base + run.first * stride;
      DROVE_NO_UNROLL
      do {
        walk_along<A - 1>(grid, runs, row, visit);
        row += stride;
      } while (row < stop);
    }
  } while (run.several && run.advance());
}

// Calls `visit(begin, end, center)` for the ranges of sorted agents that hold everyone within `radius` of an active
// lane. They come in the order of their cells in the world, so the table's size does not change the order of any sum.
template <class F, int D, class Visit>
DROVE_FN void walk(const Grid& grid, const Vec<F, D>& position, Mask<F> active, float radius, Images images,
                   const Visit& visit) {
  const auto runs_along = [&](int a) {
    const Axis& axis = grid.axes[a];
    const bool wraps = images == Images::kAll ? grid.wraps : axis.wrapping == Wrapping::kWide;
    return Runs<F>(axis, position[a], active, radius, wraps);
  };
  if constexpr (D == 2) {
    Runs<F> runs[] = {runs_along(0), runs_along(1)};
    walk_along<1>(grid, runs, 0, visit);
  } else {
    Runs<F> runs[] = {runs_along(0), runs_along(1), runs_along(2)};
    walk_along<2>(grid, runs, 0, visit);
  }
}

// The minimum-image convention: adds the multiple of `period` that makes `difference` shortest.
template <class F>
DROVE_FN F nearest_image(F difference, float period) {
  return mad(round(difference / period), F(-period), difference);
}

}  // namespace drove::kernels
