// Climb toward more food. stages/food.h eats and regrows it.
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Graze : Rule {
  static constexpr const char* kName = "graze";

  float rate = 0;

  void configure(Keys& keys) {
    rate = keys.number({"rate", "m^2/s", 1, kNotNegative});
    if (keys.setting().dimensions == 3) keys.refuse("", "a 3D world has no ground to graze; remove this rule");
  }

  // The gradient, as the difference in food across one cell.
  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    const Food& food = agent.step.food;
    const float half = 0.5f / food.raster.cells_per_meter[0];
    const auto level = [&](float east, float north) {
      return Bilinear<typename A::Real>(food.raster, agent.position[0] + east, agent.position[1] + north)(food.levels);
    };
    return A::Vector::planar(level(half, 0) - level(-half, 0), level(0, half) - level(0, -half));
  }
};

}  // namespace drove::kernels
