// Steer clear of obstacles ahead (Reynolds, 1987).
#pragma once

#include "kernels/rules/goal/goal.h"

namespace drove::kernels {

struct Avoid : Rule {
  static constexpr const char* kName = "avoid";
  static constexpr float kDefaultGain = 2;

  float distance = 1;

  void configure(Keys& keys) {
    distance = keys.number({"distance", "m", keys.setting().sight, kPositive});
    if (keys.setting().dimensions == 3) keys.refuse("", "a 3D world has no obstacles; remove this rule");
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    auto acceleration = A::Vector::zero();
    if constexpr (A::kDimensions == 2) {
      if (agent.step.walls.is_empty()) return acceleration;
      const auto near = agent.step.walls.are_near(agent.position, typename A::Real(distance));
      const auto& goal = agent.species.template get<Goal>();
      // Turning along the wall could carry it past a door, again and again. So one that knows the way turns to that.
      if (goal.on && goal.rule.navigation.cells != nullptr) acceleration = only(near, agent.course);
      agent.one_by_one(near, acceleration, [&](auto& one, Point& result) {
        const Point heading = unit(one.velocity);
        const Hit hit = one.step.walls.first_hit(one.species_index, one.position, heading * distance);
        const Point course = result;
        result = {};
        if (!hit) return;
        // Of the two directions along the wall, the one closer to its heading. Head-on, it turns left.
        const Point along = dot(left_of(hit.normal), heading) > 0 ? left_of(hit.normal) : -left_of(hit.normal);
        const Point turn = is_zero(course) ? unit(along + hit.normal) : course - heading;
        result = turn * ((1 - hit.fraction) * one.species.max_speed);
      });
    }
    return acceleration;
  }
};

}  // namespace drove::kernels
