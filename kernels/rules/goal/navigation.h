// The way to a goal around obstacles. It is read from a field of path lengths, which the host computes by fast
// marching.
//
// The field's cells are fine only where they have to be: around the corners of walls. Each cell of a coarse raster is
// the root of a tree that splits it along lines. Some lines halve a square, and others follow a wall that runs right
// through one, so that each side of the wall has a cell of its own.
#pragma once

#include "kernels/step/path.h"

namespace drove::kernels {

struct alignas(16) NavigationCell {
  static constexpr float kUnreachable = 1e30f;
  // Zero in a finest cell that a wall touches, because an agent there may be on either side of the wall.
  Point direction = {};
  float distance = kUnreachable;
  float exit_within = 0;  // If above 0, an exit is at most this far from anywhere in the cell.
};

struct NavigationSplit {
  Point through, along;
  u32 sides[2];  // The entries for what lies to the line's right and left.
};

struct Navigation {
  static constexpr u32 kIsSplit = 1U << 31;  // An entry is the index of a cell, or this plus the index of a split.

  Raster raster;
  Point size = {};  // Of the world, which the raster may overlap.
  float finest = 0;
  const u32* roots = nullptr;  // An entry for each cell of the raster.
  const NavigationSplit* splits = nullptr;
  u32 cell_count = 0;
  const NavigationCell* cells = nullptr;  // One field for each target.

  DROVE_FN u32 cell_at(Point position) const { return descend(roots[raster.index(position)], position); }

  // The direction for the `lanes` whose cell touches no wall and is near no exit, and zero in all others. `field` is
  // the index of the target's first cell.
  template <class F>
  DROVE_FN Vec<F, 2> plain_direction(Word<F> field, const Vec<F, 2>& position, Mask<F> lanes) const {
    F values[] = {position[0], position[1], float_from(look_up(roots, raster.index_at(position[0], position[1])))};
    Lanes<F>::for_each_lane(lanes && !(bits_of(values[2]) < kIsSplit), values, [&](u32 /*lane*/, float(&own)[3]) {
      own[2] = float_from(descend(bits_of(own[2]), Point::from(own)));
      return false;
    });
    constexpr u32 kFloats = sizeof(NavigationCell) / sizeof(float);
    const Word<F> first = select(lanes, (field + bits_of(values[2])) * kFloats, Word<F>(0U));
    const Vec<F, 2> direction = {{look_up(cells->direction.axes, first), look_up(cells->direction.axes + 1, first)}};
    return only(lanes && look_up(&cells->exit_within, first) == 0.0f, direction);
  }

  // Zero where the target cannot be reached.
  DROVE_FN Point direction(const Step& step, u32 species, u32 target, Point position) const {
    const NavigationCell* field = cells + static_cast<size_t>(target) * cell_count;
    const NavigationCell cell = field[cell_at(position)];
    const Point exit = cell.exit_within > 0 ? to_exit(step, species, position, cell.exit_within) : Point{};
    if (!is_zero(exit)) return unit(exit);
    return is_zero(cell.direction) ? beside_wall(step.walls, species, field, position) : cell.direction;
  }

 private:
  DROVE_FN u32 descend(u32 entry, Point position) const {
    while (entry >= kIsSplit) {
      const NavigationSplit& split = splits[entry - kIsSplit];
      entry = split.sides[cross(split.along, position - split.through) > 0 ? 1 : 0];
    }
    return entry;
  }

  // The offset to the nearest point of an exit that no wall hides, or zero.
  static DROVE_FN Point to_exit(const Step& step, u32 species, Point position, float reach) {
    Point best = {};
    const Zone* last = nullptr;
    step.zones.for_each_zone(Zone::Kind::kExit, species, position, position, reach,
                             [&](const Zone& zone, u32 /*entry*/) {
                               if (&zone == last) return;
                               last = &zone;
                               step.zones.for_each_edge(zone, [&](Point from, Point to) {
                                 // It aims a little inside the edge's ends, since it could brush past a corner.
                                 const Point inset = unit(to - from) * min(Zones::kSlack, length(to - from) / 2);
                                 const Point offset = nearest_on(from + inset, to - inset, position) - position;
                                 if (!(length(offset) < reach) || is_behind_wall(step, species, position, offset))
                                   return;
                                 reach = length(offset);
                                 best = offset;
                               });
                             });
    return best;
  }

  // Heads for the best of the nine nearest centers of finest cells that can be reached in a straight line.
  DROVE_FN Point beside_wall(const Walls& walls, u32 species, const NavigationCell* field, Point position) const {
    float shortest = NavigationCell::kUnreachable;
    Point way = {};
    DROVE_NO_UNROLL
    for (int k = 0; k < 9 && !walls.is_empty(); ++k) {
      const Point center = Point::make([&](int a) {
        const float low = (floor(position[a] / finest) + static_cast<float>((a == 0 ? k % 3 : k / 3) - 1)) * finest;
        return (clamp(low, 0, size[a]) + clamp(low + finest, 0, size[a])) / 2;
      });
      const float distance = field[cell_at(center)].distance;
      if (!(distance < shortest) || walls.first_hit(species, position, center - position)) continue;
      shortest = distance;
      way = center - position;
    }
    return unit(way);
  }
};

}  // namespace drove::kernels
