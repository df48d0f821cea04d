// Resist motion across contour lines (Gompert, 2005).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct TerrainForce : Rule {
  static constexpr const char* kName = "terrain";

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    return unit(agent.slope) * -dot(agent.velocity, agent.slope);
  }

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    if (setting.dimensions == 3) keys.refuse("", "a 3D world has no terrain; remove this rule, or use a 2D world.size");
    if (setting.gain * setting.steepest_slope * setting.dt > 1) {
      keys.warn("gain", "gain * slope * dt is above 1 on the steepest ground, which is unstable; lower gain or dt");
    }
  }
};

}  // namespace drove::kernels
