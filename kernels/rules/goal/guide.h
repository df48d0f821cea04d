// An imaginary agent that leaves a species' start at time 0, and goes from stop to stop at a steady speed. A formation
// is laid out around it.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// A waypoint, or a corner on the way to one.
struct GuideStop {
  float position[3];
  bool is_waypoint;
};

template <int D>
struct Guide {
  Vec<float, D> position, heading;
  float speed;
  u32 passed;  // Waypoints reached, over all laps.
};

struct GuideRoute {
  float start[3] = {};
  const GuideStop* stops = nullptr;
  u32 count = 0;
  u32 after_last = kNone;  // The stop that follows the last one, if the route loops.

  template <int D>
  DROVE_FN Guide<D> guide(float time, float speed) const {
    using Vector = Vec<float, D>;
    Guide<D> guide = {Vector::from(start), Vector::planar(1, 0), speed, 0};
    float ahead = time * speed;
    float lap = 0;
    u32 waypoints_in_lap = 0;
    DROVE_NO_UNROLL
    for (u32 leg = 0; leg < (after_last != kNone ? 2 * count + 1 : count); ++leg) {
      const GuideStop& stop = stops[leg < count ? leg : after_last + (leg - count) % (count - after_last)];
      const Vector way = Vector::from(stop.position) - guide.position;
      if (!is_zero(way)) guide.heading = unit(way);
      if (ahead < length(way)) {
        guide.position = mad(guide.heading, ahead, guide.position);
        return guide;
      }
      ahead -= length(way);
      guide.position += way;
      guide.passed += stop.is_waypoint ? 1 : 0;
      if (leg <= after_last) continue;
      lap += length(way);
      waypoints_in_lap += stop.is_waypoint ? 1 : 0;
      // After one whole lap, it skips all the others.
      if (leg == count && lap > 0) {
        guide.passed += waypoints_in_lap * to_word(min(floor(ahead / lap), 0x1p20f));
        ahead -= lap * floor(ahead / lap);
      }
    }
    guide.speed = 0;
    return guide;
  }
};

}  // namespace drove::kernels
