// The outlines of all obstacles, indexed by a raster, and the first of them that a straight move meets.
#pragma once

#include "kernels/space/raster.h"

namespace drove::kernels {

// A segment, or with `from == to` a circle.
struct Wall {
  Point from, to;
  float radius;
  u64 species;  // A bit for each species that it stops. The edge of a steep slope stops only some.
};

struct Hit {
  float fraction = 2;  // How much of the move is made before the hit. Above 1 if nothing is hit.
  Point normal = {};
  bool round = false;  // The wall is a circle.

  DROVE_FN explicit operator bool() const { return fraction <= 1; }
};

struct Walls {
  Raster raster;
  const u32* starts = nullptr;  // For each cell, a range of `members`. Null without obstacles.
  const u32* members = nullptr;
  const Wall* walls = nullptr;
  float skin = 0;                  // Agents keep this far from a wall, which is well above the rounding of a position.
  const u8* clearances = nullptr;  // For each cell, how many cells away the nearest one with members is.

  // False where `first_hit` would find nothing on a move of at most `reach` along each axis.
  template <class F>
  DROVE_FN Mask<F> are_near(const Vec<F, 2>& position, F reach) const {
    const F clearance = to_float(look_up(clearances, raster.index_at(position[0], position[1])));
    // The margin is 1.5 cells: 1 because the position may be anywhere in its cell, and 0.5 for rounding.
    return !(clearance > mad(reach, F(max(raster.cells_per_meter[0], raster.cells_per_meter[1])), F(1.5f)));
  }

  DROVE_FN Hit first_hit(u32 species, Point start, Point move) const {
    Hit hit;
    const Point end = start + move;
    const int west = raster.cell(0, min(start[0], end[0]));
    const int east = raster.cell(0, max(start[0], end[0]));
    const int north = raster.cell(1, max(start[1], end[1]));
    for (int row = raster.cell(1, min(start[1], end[1])); row <= north; ++row) {
      const u32 last = starts[raster.index(east, row) + 1];
      for (u32 k = starts[raster.index(west, row)]; k < last; ++k) {
        const Wall& wall = walls[members[k]];
        if (!is_among(wall.species, species)) continue;
        meet_disc(start - wall.from, move, wall.radius, hit);
        if (wall.radius > 0) continue;
        meet_disc(start - wall.to, move, 0, hit);
        meet_side(start - wall.from, move, wall.to - wall.from, hit);
      }
    }
    return hit;
  }

 private:
  // Both of these replace `hit` if they find an earlier one. `start` is relative to the disc's center, or to the first
  // end of the edge.
  DROVE_FN void meet_disc(Point start, Point move, float radius, Hit& hit) const {
    const float approach = -dot(start, move);
    if (!(approach > 0)) return;
    const float reach = radius + skin;
    const float distance = length(move);
    const float miss = abs(dot(start, left_of(move))) / distance;
    if (!(miss < reach)) return;
    const float fraction = max((approach / distance - sqrt((reach - miss) * (reach + miss))) / distance, 0.0f);
    if (fraction < hit.fraction) hit = {fraction, unit(mad(move, fraction, start)), radius > 0};
  }

  DROVE_FN void meet_side(Point start, Point move, Point edge, Hit& hit) const {
    const Point along = unit(edge);
    const Point normal = dot(start, left_of(along)) < 0 ? -left_of(along) : left_of(along);
    const float gap = dot(start, normal);
    const float closing = -dot(move, normal);
    if (!(closing > 0) || gap - closing >= skin) return;
    const auto is_beside = [&](float fraction) {
      const float distance = dot(mad(move, fraction, start), along);
      return distance >= 0 && distance <= dot(edge, along);
    };
    const float fraction = max((gap - skin) / closing, 0.0f);
    const bool meets = is_beside(fraction) || (closing >= gap && is_beside(gap / closing));
    if (meets && fraction < hit.fraction) hit = {fraction, normal, false};
  }
};

}  // namespace drove::kernels
