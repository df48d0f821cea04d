// A spatial index of things that never move, such as walls: each cell of a raster lists those that touch it.
#pragma once

#include "kernels/space/raster.h"

namespace drove::kernels {

struct CellBox {
  u32 west, south, east, north;  // The first and last column and row.
};

struct CellLists {
  Raster raster;
  const u32* starts = nullptr;  // For each cell, a range of `members`. Null if there is nothing to index.
  const u32* members = nullptr;
  const u8* clearances = nullptr;  // For each cell, how many cells away the nearest one with members is.

  DROVE_FN bool is_empty() const { return starts == nullptr; }

  // False where nothing lies within `reach` along each axis.
  template <class F>
  DROVE_FN Mask<F> are_near(const Vec<F, 2>& position, F reach) const {
    const F clearance = to_float(look_up(clearances, raster.index_at(position[0], position[1])));
    // The margin is 1.5 cells: 1 because the position may be anywhere in its cell, and 0.5 for rounding.
    return !(clearance > mad(reach, F(max(raster.cells_per_meter[0], raster.cells_per_meter[1])), F(1.5f)));
  }

  // Calls `visit(entry)` for the entries of `members` in a box of cells. A thing that touches several of them comes up
  // once for each.
  template <class Visit>
  DROVE_FN void for_each_entry(const CellBox& box, const Visit& visit) const {
    DROVE_NO_UNROLL
    for (u32 row = box.south; row <= box.north; ++row) {
      const u32 first_cell = row * static_cast<u32>(raster.cells[0]);
      const u32 last = starts[first_cell + box.east + 1];
      DROVE_NO_UNROLL
      for (u32 entry = starts[first_cell + box.west]; entry < last; ++entry) visit(entry);
    }
  }
  // The same for the box around two points, grown by `margin`.
  template <class Visit>
  DROVE_FN void for_each_entry(Point one, Point other, float margin, const Visit& visit) const {
    const auto low = [&](int a) { return raster.cell_at(a, min(one[a], other[a]) - margin); };
    const auto high = [&](int a) { return raster.cell_at(a, max(one[a], other[a]) + margin); };
    for_each_entry({low(0), low(1), high(0), high(1)}, visit);
  }

  // Whether the entry belongs to the cell of `point`. With a point on the thing, that holds for just one of its
  // entries.
  DROVE_FN bool is_entry_at(u32 entry, Point point) const {
    const u32* range = starts + raster.index(point);
    return entry >= range[0] && entry < range[1];
  }
};

}  // namespace drove::kernels
