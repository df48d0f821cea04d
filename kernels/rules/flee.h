// Run from the nearest enemy, and keep more distance from neighbors while afraid (Wilburn, 2021).
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/space/nearest.h"

namespace drove::kernels {

struct Flee : Rule {
  static constexpr const char* kName = "flee";
  static constexpr float kDefaultGain = 5;

  enum class Mode { kLinear, kConstant };
  Mode mode = Mode::kLinear;
  float distance = 1;
  bool split = false;
  float fear = 0;
  float fading = 0;  // The share of its fear that an agent keeps in one step.
  u64 enemies = 0;
  Search enemy_search;
  Column<float> current_fear;

  void configure(Keys& keys) {
    mode = keys.choice<Mode>("mode", {"linear", "constant"});
    distance = keys.number({"distance", "m", 4 * keys.setting().sight, kPositive});
    split = keys.flag("split");
    fear = keys.number({"fear", "", 0, {0, 1e3}});
    fading = 1 - min(keys.setting().dt / keys.number({"calm_time", "s", 5, kPositive}), 1.0f);
    enemies = keys.setting().enemies;
    if (enemies == 0) keys.warn("", "there is nobody to flee from; list species under enemies");
  }

  void declare(Needs& needs) {
    enemy_search = needs.search(enemies, distance);
    current_fear = needs.column<float>({.name = "fear", .order = 1});
  }

  template <class A>
  struct Notes {
    typename A::Vector escape = A::Vector::zero();
  };

  template <class A>
  DROVE_FN void sense(A& agent, Notes<A>& notes) const {
    using Real = typename A::Real;
    const auto enemy = nearest(agent, enemy_search);
    agent.enemy_clearance = enemy.distance();
    Real afraid = agent.get(current_fear) * fading;
    if (any(enemy.found())) {
      const Real nearness = only(enemy.found(), 1.0f - enemy.distance() / distance);
      const auto toward = enemy.direction();
      notes.escape = (split ? parted(agent, toward, enemy) : -toward) * (mode == Mode::kLinear ? nearness : 1.0f);
      afraid = max(afraid, nearness * enemy.of_species(agent.step.threats));
    }
    afraid = only(afraid > 1e-6f, afraid);
    agent.set(current_fear, afraid);
    agent.spacing = agent.spacing * (1.0f + fear * afraid);
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& /*agent*/, const Notes<A>& notes) const {
    return notes.escape;
  }

 private:
  // The way to escape with `split`: 45 degrees to the side from an enemy that comes head-on, and else straight away.
  template <class A, class Enemy>
  static DROVE_FN typename A::Vector parted(A& agent, const typename A::Vector& toward, const Enemy& enemy) {
    using Real = typename A::Real;
    constexpr float kCos45 = 0.70710678f;
    const auto heading = unit(agent.velocity);
    const Real ahead = dot(heading, toward);
    if (!any(ahead > kCos45)) return -toward;
    const auto head_on = ahead > kCos45 && dot(enemy.velocity(), toward) <= 0.0f;
    const auto own_side = heading - toward * ahead;
    // An agent that heads exactly at the enemy is on neither side, so even ids go left and odd ones right.
    const auto either_side = left_of(toward) * select((agent.id() & 1U) == 0U, Real(1.0f), Real(-1.0f));
    const auto side = unit(select(length(own_side) < 1e-4f, either_side, own_side));
    return select(head_on, unit(side - toward), -toward);
  }
};

}  // namespace drove::kernels
