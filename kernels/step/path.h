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

// Where a line of sight crosses the walls that stop a species. It may reach across a wrapping world's edge, once along
// each axis.
DROVE_FN Crossings wall_crossings(const Step& step, u32 species, Point start, Point line) {
  Crossings crossings;
  if (step.walls.starts == nullptr) return crossings;
  const Point shift = Point::make(
      [&](int a) { return step.grid.wraps ? floor((start[a] + line[a]) / step.size[a]) * step.size[a] : 0; });
  DROVE_NO_UNROLL
  for (int image = 0; image < (is_zero(shift) ? 1 : 4); ++image) {
    const Point moved = Point::make([&](int a) { return (image >> a & 1) != 0 ? start[a] - shift[a] : start[a]; });
    step.walls.add_crossings(species, moved, line, crossings);
  }
  return crossings;
}

// Of the `lanes`, those where a wall stands between `position` and `position + offset`.
template <class F, int D>
DROVE_FN Mask<F> is_behind_wall(const Step& step, u32 species, Mask<F> lanes, const Vec<F, D>& position,
                                const Vec<F, D>& offset) {
  F values[] = {position[0], position[1], offset[0], offset[1]};
  return Lanes<F>::for_each_lane(lanes && Mask<F>(D == 2), values, [&](u32 /*lane*/, const float(&own)[4]) {
    return D == 2 && wall_crossings(step, species, Point::from(own), Point::from(own + 2)).exist();
  });
}

}  // namespace drove::kernels
