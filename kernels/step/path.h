// An agent's path during one step, and lines of sight, in a world whose edges wrap or reflect.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

// The part of a path between two edges of the world. `from` and `to` are the ends of the whole path, shifted or
// mirrored so that the part between the fractions `begin` and `end` lies in the world.
template <int D>
struct Leg {
  Vec<float, D> from, to;
  float begin = 0, end = 1;

  DROVE_FN Vec<float, D> at(float fraction) const { return fraction == 1 ? to : mad(to - from, fraction, from); }
};

// Calls `visit(leg)` for each leg in turn; nearly always there is one. `to` is where the path would end if the world
// had no edges. Returns false if it gave up, on a path that meets an edge over 100 times.
template <int D, class Visit>
DROVE_FN bool for_each_leg(const Step& step, const Vec<float, D>& from, const Vec<float, D>& to, const Visit& visit) {
  constexpr int kMostLegs = 100;
  Leg<D> leg = {from, to};
  DROVE_NO_UNROLL
  for (int k = 0; k < kMostLegs; ++k) {
    int axis = -1;
    leg.end = 1;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      if (step.boundary == Boundary::kOpen || (leg.to[a] >= 0 && leg.to[a] <= step.size[a])) continue;
      const float fraction = ((leg.to[a] < 0 ? 0 : step.size[a]) - leg.from[a]) / (leg.to[a] - leg.from[a]);
      if (axis >= 0 && !(fraction < leg.end)) continue;
      axis = a;
      leg.end = fraction;
    }
    visit(leg);
    if (axis < 0) return true;
    leg.begin = leg.end;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      if (a != axis) continue;
      const bool is_low = leg.to[a] < 0;
      const bool wraps = step.boundary == Boundary::kWrap;
      const float shift = wraps ? (is_low ? step.size[a] : -step.size[a]) : (is_low ? 0 : 2 * step.size[a]);
      leg.from[a] = shift + (wraps ? leg.from[a] : -leg.from[a]);
      leg.to[a] = shift + (wraps ? leg.to[a] : -leg.to[a]);
    }
  }
  return false;
}

// Calls `visit(wall)` for the walls that stop a species and cut a line of sight, perhaps more than once for each. The
// line may reach across a wrapping world's edge.
template <class Visit>
DROVE_FN void for_each_wall_across(const Step& step, u32 species, Point start, Point line, const Visit& visit) {
  DROVE_NO_UNROLL
  for (bool more = !step.walls.is_empty(); more;) {
    step.walls.for_each_wall(species, start, start + line, 0, [&](const Wall& wall, u32 /*entry*/) {
      if (wall.cuts(start, line)) visit(wall);
    });
    const Point end = start + line;
    const Point past =
        Point::make([&](int a) { return end[a] - clamp(end[a], -step.walls.skin, step.size[a] + step.walls.skin); });
    more = step.grid.wraps && (abs(past[0]) > 0 || abs(past[1]) > 0);
    // Of two edges, the line first crosses the one that has the larger share of the line beyond it.
    const bool along_x = past[1] == 0 || abs(past[0] * line[1]) > abs(past[1] * line[0]);
    start = Point::make([&](int a) {
      return along_x != (a == 0) ? start[a] : start[a] + (past[a] < 0 ? step.size[a] : -step.size[a]);
    });
  }
}

DROVE_FN bool is_behind_wall(const Step& step, u32 species, Point start, Point line) {
  bool is_cut = false;
  for_each_wall_across(step, species, start, line, [&](const Wall& /*wall*/) { is_cut = true; });
  return is_cut;
}

// Of the `lanes`, those where a wall stands between `position` and `position + offset`.
template <class F, int D>
DROVE_FN Mask<F> is_behind_wall(const Step& step, u32 species, Mask<F> lanes, const Vec<F, D>& position,
                                const Vec<F, D>& offset) {
  F values[] = {position[0], position[1], offset[0], offset[1]};
  return Lanes<F>::for_each_lane(lanes && Mask<F>(D == 2), values, [&](u32 /*lane*/, const float(&own)[4]) {
    return D == 2 && is_behind_wall(step, species, Point::from(own), Point::from(own + 2));
  });
}

}  // namespace drove::kernels
