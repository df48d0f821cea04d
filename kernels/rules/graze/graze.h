// Move toward more food. host/core/rules/graze.cpp sets the food up.
#pragma once

#include "kernels/rules/graze/food.h"
#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Graze : Rule {
  static constexpr const char* kName = "graze";
  using Stages = TypeList<Bite, Regrow>;

  float rate = 0;
  Food food;

  void configure(Keys& keys) {
    rate = keys.number({"rate", "m^2/s", 1, kNotNegative});
    if (keys.setting().dimensions == 3) keys.refuse("", "a 3D world has no ground to graze; remove this rule");
  }

  // The gradient, as the difference in food across one cell.
  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    const float half = 0.5f / food.raster.cells_per_meter[0];
    const auto level = [&](float east, float north) {
      return Bilinear<typename A::Real>(food.raster, agent.position[0] + east, agent.position[1] + north)(food.levels);
    };
    return A::Vector::planar(level(half, 0) - level(-half, 0), level(0, half) - level(0, -half));
  }
};

}  // namespace drove::kernels
