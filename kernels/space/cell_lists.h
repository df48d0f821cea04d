// A spatial index of things that never move, such as walls: each cell of a raster lists those that touch it.
#pragma once

#include "kernels/space/raster.h"

namespace drove::kernels {

struct CellLists {
  Raster raster;
  const u32* starts = nullptr;  // For each cell, a range of `members`. Null if there is nothing to index.
  const u32* members = nullptr;
  const u8* clearances = nullptr;  // For each cell, how many cells away the nearest one with members is.

  // False where nothing lies within `reach` along each axis.
  template <class F>
  DROVE_FN Mask<F> are_near(const Vec<F, 2>& position, F reach) const {
    const F clearance = to_float(look_up(clearances, raster.index_at(position[0], position[1])));
    // The margin is 1.5 cells: 1 because the position may be anywhere in its cell, and 0.5 for rounding.
    return !(clearance > mad(reach, F(max(raster.cells_per_meter[0], raster.cells_per_meter[1])), F(1.5f)));
  }

  // Calls `visit(entry)` for the entries of `members` in the cells of the box around two points, grown by `margin`. A
  // thing that touches several of those cells comes up once for each.
  template <class Visit>
  DROVE_FN void for_each_entry(Point one, Point other, float margin, const Visit& visit) const {
    const int west = raster.cell(0, min(one[0], other[0]) - margin);
    const int east = raster.cell(0, max(one[0], other[0]) + margin);
    const int north = raster.cell(1, max(one[1], other[1]) + margin);
    DROVE_NO_UNROLL
    for (int row = raster.cell(1, min(one[1], other[1]) - margin); row <= north; ++row) {
      const u32 last = starts[raster.index(east, row) + 1];
      DROVE_NO_UNROLL
      for (u32 entry = starts[raster.index(west, row)]; entry < last; ++entry) visit(entry);
    }
  }

  // Whether the entry belongs to the cell of `point`. With a point on the thing, that holds for just one of its
  // entries.
  DROVE_FN bool is_entry_at(u32 entry, Point point) const {
    const u32* range = starts + raster.index(point);
    return entry >= range[0] && entry < range[1];
  }
};

}  // namespace drove::kernels
