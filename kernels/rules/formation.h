// Keep a place in a grid that travels with the goal.
#pragma once

#include "kernels/rules/goal/goal.h"

namespace drove::kernels {

struct Formation : Rule {
  static constexpr const char* kName = "formation";

  u32 columns = 1;
  float spacing = 1;
  float middle_row = 0;
  float start[3] = {};
  Column<u32> place;  // Counted along each row of the grid, from the front left.

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    const float square = max(round(sqrt(static_cast<float>(setting.count))), 1.0f);
    columns = static_cast<u32>(keys.whole_number({"columns", "", square, {1, 1e9}, Scaling::kWithHerd}));
    spacing = keys.number({"spacing", "m", 0.5 * setting.sight, kPositive});
    const u32 last_row = (max(setting.count, 1U) - 1) / columns;
    middle_row = static_cast<float>(last_row) / 2;
    for (int a = 0; a < 3; ++a) start[a] = setting.start[a];
  }

  void declare(Needs& needs) {
    place = needs.column<u32>({.name = "place", .numbered = true, .shown = Shown::kInTables, .order = 4});
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    constexpr int D = A::kDimensions;
    using Vector = Vec<float, D>;
    const auto& goal = agent.species.template get<Goal>();
    const float time = first_of(agent.time(), agent.active);
    const auto guide =
        goal.on ? goal.rule.template guide<D>(time) : Goal::Guide<D>{Vector::from(start), Vector::planar(1, 0), 0, 0};
    const Vector left = is_zero(left_of(guide.heading)) ? Vector::planar(0, 1) : unit(left_of(guide.heading));

    auto acceleration = A::Vector::zero();
    agent.one_by_one(agent.active, acceleration, [&](auto& one, Vector& result) {
      const u32 row = one.get(place) / columns;
      const float ahead = (middle_row - static_cast<float>(row)) * spacing;
      const float aside =
          (static_cast<float>(columns - 1) / 2 - static_cast<float>(one.get(place) % columns)) * spacing;
      const Vector target = mad(guide.heading, ahead, mad(left, aside, guide.position));
      result = one.offset_to(target) + (guide.heading * guide.speed - one.velocity);
    });
    return acceleration;
  }
};

}  // namespace drove::kernels
