// The way to a goal around obstacles. It is read from a field of path lengths, which the host computes by fast
// marching.
#pragma once

#include "kernels/space/walls.h"

namespace drove::kernels {

struct NavigationCell {
  static constexpr float kUnreachable = 1e30f;
  float distance;
  // Zero in a cell beside a wall, because an agent there may be on the other side of the wall from the cell's center.
  Point direction;
};

struct Navigation {
  Raster raster;
  const NavigationCell* cells = nullptr;  // One field for each waypoint.

  // Zero where the goal cannot be reached.
  DROVE_FN Point direction(const Walls& walls, u32 species, u32 waypoint, Point position) const {
    const NavigationCell* field = cells + static_cast<size_t>(waypoint) * raster.size();
    const Point stored = field[raster.index(position)].direction;
    if (!is_zero(stored)) return stored;

    // Beside a wall, head for the best of the nine nearest cell centers that can be reached in a straight line.
    const int column = raster.cell(0, position[0]);
    const int row = raster.cell(1, position[1]);
    float shortest = NavigationCell::kUnreachable;
    Point way = {};
    DROVE_NO_UNROLL
    for (int k = 0; k < 9; ++k) {
      const int c = column + k % 3 - 1;
      const int r = row + k / 3 - 1;
      if (!raster.holds(c, r) || !(field[raster.index(c, r)].distance < shortest)) continue;
      const Point move = raster.center(c, r) - position;
      if (walls.first_hit(species, position, move)) continue;
      shortest = field[raster.index(c, r)].distance;
      way = move;
    }
    return unit(way);
  }
};

}  // namespace drove::kernels
