// Hold a speed, and wander (Game Institute, Flocking).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Cruise : Rule {
  static constexpr const char* kName = "cruise";
  static constexpr float kDefaultGain = 0.5f;

  float speed = 0;
  float push[3] = {};

  void configure(Keys& keys) {
    speed = keys.number({"speed", "m/s", 0.5 * keys.setting().max_speed, kNotNegative});
    keys.per_axis({"wander", "m/s^1.5", 0, kNotNegative}, push);
    // White noise: the velocity's variance grows by wander^2 each second, whatever the step.
    for (float& amplitude : push) amplitude *= sqrt(3 / keys.setting().dt);
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    auto heading = unit(agent.velocity);
    const auto resting = is_zero(agent.velocity);
    if (any(resting)) heading = select(resting, agent.random_direction(Purpose::kSetOff), heading);
    auto acceleration = heading * (speed - length(agent.velocity));
    if (push[0] > 0 || push[1] > 0) {
      const auto draw = agent.random(Purpose::kWander);
      acceleration += A::Vector::planar(push[0] * draw.symmetric(0), push[1] * draw.symmetric(1));
    }
    if constexpr (A::kDimensions == 3) {
      if (push[2] > 0) acceleration[2] = acceleration[2] + push[2] * agent.random(Purpose::kWanderHeight).symmetric(0);
    }
    return acceleration;
  }
};

}  // namespace drove::kernels
