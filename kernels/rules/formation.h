// Keep a place in a grid that travels with the goal.
#pragma once

#include "kernels/rules/goal/goal.h"

namespace drove::kernels {

struct Formation : Rule {
  static constexpr const char* kName = "formation";

  u32 columns = 1;
  float spacing = 1;
  float middle_row = 0;
  float own_gain = 1;
  float start[3] = {};
  Column<u32> place;  // Counted along each row of the grid, from the front left.

  void configure(Keys& keys) {
    const Setting& setting = keys.setting();
    if (!setting.is_built_in)
      keys.refuse("", "a copy of the rule formation cannot follow a goal; use the built-in one");
    const float square = max(round(sqrt(static_cast<float>(setting.count))), 1.0f);
    columns = static_cast<u32>(keys.whole_number({"columns", "", square, {1, 1e9}, Scaling::kWithHerd}));
    spacing = keys.number({"spacing", "m", 0.5 * setting.sight, kPositive});
    const u32 last_row = (max(setting.count, 1U) - 1) / columns;
    middle_row = static_cast<float>(last_row) / 2;
    if (setting.gain != 0) own_gain = setting.gain;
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
    const bool travels = goal.on && goal.rule.count > 0;
    const auto guide = travels ? goal.rule.guide(agent) : Guide<D>{Vector::from(start), Vector::planar(1, 0), 0, 0};
    const Vector left = is_zero(left_of(guide.heading)) ? Vector::planar(0, 1) : unit(left_of(guide.heading));

    auto acceleration = agent.course;
    agent.one_by_one(agent.active, acceleration, [&](auto& one, Vector& result) {
      const Vector course = result;
      const u32 row = one.get(place) / columns;
      const float ahead = (middle_row - static_cast<float>(row)) * spacing;
      const float aside =
          (static_cast<float>(columns - 1) / 2 - static_cast<float>(one.get(place) % columns)) * spacing;
      const Vector target = mad(guide.heading, ahead, mad(left, aside, guide.position));
      const Vector way = one.offset_to(target);
      const Vector guides_velocity = guide.heading * guide.speed;
      result = way + (guides_velocity - one.velocity);
      if (!travels) return;
      keep_up(one, goal.rule, guide, length(target - guide.position));
      if (goal.rule.navigation.cells == nullptr || !is_cut_off(one, target, guide.position)) return;
      // It finds its own way to the waypoint, and hurries while its place lies that way. The goal adds a pull toward
      // the guide's velocity, which this takes back.
      const float speed = dot(course, way) > 0 ? one.species.max_speed : goal.rule.speed;
      result = mad(guides_velocity - one.velocity, -goal.gain / own_gain, course * speed - one.velocity);
    });
    return acceleration;
  }

 private:
  // Whether a wall stands between the member and its place, or between that place and the guide.
  template <int D>
  static DROVE_FN bool is_cut_off(const BasicAgent<float, D>& one, const Vec<float, D>& target,
                                  const Vec<float, D>& guide) {
    bool is_cut = false;
    DROVE_NO_UNROLL
    for (int k = 0; k < 2 && !is_cut; ++k) {
      const Vec<float, D> from = k == 0 ? one.position : guide;
      is_cut = is_behind_wall(one.step, one.species_index, true, from, one.offset_between(from, target));
    }
    return is_cut;
  }

  // A member passes a waypoint after the guide has, once it is with the guide or at the waypoint itself.
  template <int D>
  static DROVE_FN void keep_up(BasicAgent<float, D>& one, const Goal& goal, const Guide<D>& guide, float from_guide) {
    const u32 passed = one.get(goal.waypoints_passed);
    if (passed >= guide.passed) return;
    const Vec<float, D> way = one.offset_to(guide.position);
    const bool is_with_guide = length(way) <= goal.radius + from_guide &&
                               !is_behind_wall(one.step, one.species_index, true, one.position, way);
    if (is_with_guide || goal.is_at_waypoint(one, passed, one.position)) goal.pass(one, passed);
  }
};

}  // namespace drove::kernels
