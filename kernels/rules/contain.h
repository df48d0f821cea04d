// Turn back outside a circle or sphere (Game Institute, Flocking).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Contain : Rule {
  static constexpr const char* kName = "contain";

  float center[3] = {};
  float radius = 0;

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    float shortest = setting.size[0];
    for (int a = 0; a < setting.dimensions; ++a) {
      center[a] = setting.size[a] / 2;
      shortest = min(shortest, setting.size[a]);
    }
    keys.point("center", center);
    radius = keys.number({"radius", "m", 0.4 * shortest, kNotNegative, Scaling::kWithWorld});
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    const auto inward = agent.offset_to(A::Vector::from(center));
    return only(length(inward) > radius, unit(inward) * agent.species.max_speed);
  }
};

}  // namespace drove::kernels
