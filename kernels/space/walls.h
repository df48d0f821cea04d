// The outlines of all obstacles: those that a straight move meets or a line of sight crosses, and those near a point.
#pragma once

#include "kernels/space/cell_lists.h"

namespace drove::kernels {

// A segment, or with `from == to` a circle.
struct Wall {
  Point from, to;
  float radius;
  u64 species;  // A bit for each species that it stops. The edge of a steep slope stops only some.

  DROVE_FN Point nearest_to(Point point) const {
    return radius > 0 ? mad(unit(point - from), radius, from) : nearest_on(from, to, point);
  }

  // Whether it stands in a line of sight, which needs no skin. A line through the shared end of two segments is cut by
  // one.
  DROVE_FN bool cuts(Point start, Point line) const {
    const Point first = from - start;
    if (radius > 0) {
      const float ahead = dot(line, first);
      const bool passes_through = ahead > 0 && ahead < dot(line, line) &&
                                  cross(line, first) * cross(line, first) < radius * radius * dot(line, line);
      return passes_through || dot(first - line, first - line) < radius * radius;
    }
    const Point edge = to - from;
    return (cross(line, first) > 0) != (cross(line, to - start) > 0) &&
           (cross(first, edge) > 0) != (cross(first - line, edge) > 0);
  }
};

struct Hit {
  float fraction = kNever;  // How much of the move is made before the hit. Above 1 if nothing is hit.
  Point normal = {};
  bool round = false;  // The wall is a circle.

  DROVE_FN explicit operator bool() const { return fraction <= 1; }
};

struct Walls : CellLists {
  const Wall* walls = nullptr;
  float skin = 0;  // Agents keep this far from a wall, which is well above the rounding of a position.

  // Calls `visit(wall, entry)` for the walls that stop the species, as `for_each_entry` finds them.
  template <class Visit>
  DROVE_FN void for_each_wall(u32 species, Point one, Point other, float margin, const Visit& visit) const {
    for_each_entry(one, other, margin, [&](u32 entry) {
      const Wall& wall = walls[members[entry]];
      if (is_among(wall.species, species)) visit(wall, entry);
    });
  }

  // Calls `visit(offset)` once for each wall within `reach`, with the offset to its nearest point.
  template <class Visit>
  DROVE_FN void for_each_near(u32 species, Point position, float reach, const Visit& visit) const {
    for_each_wall(species, position, position, reach, [&](const Wall& wall, u32 entry) {
      const Point nearest = wall.nearest_to(position);
      const Point offset = nearest - position;
      if (dot(offset, offset) < reach * reach && is_entry_at(entry, nearest)) visit(offset);
    });
  }

  // Where a move comes within `skin` of a wall.
  DROVE_FN Hit first_hit(u32 species, Point start, Point move) const {
    Hit hit;
    for_each_wall(species, start, start + move, 0, [&](const Wall& wall, u32 /*entry*/) {
      meet_disc(start - wall.from, move, wall.radius, hit);
      if (wall.radius > 0) return;
      meet_disc(start - wall.to, move, 0, hit);
      meet_side(start - wall.from, move, wall.to - wall.from, hit);
    });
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
