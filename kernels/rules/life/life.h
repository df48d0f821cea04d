// Live on a reserve of energy: starve when it is gone, and give birth when there is plenty.
#pragma once

#include "kernels/rules/life/feed.h"

namespace drove::kernels {

struct Life : Rule {
  static constexpr const char* kName = "life";
  static constexpr bool kReported = true;
  using Stages = TypeList<Feed<Life>>;

  // Energies are in J/kg, as the cost of walking is.
  float full = 0, plenty = 0, upkeep = 0, from_food = 0, from_prey = 0;
  u32 birth_chance = 0;  // In a step, out of 2^32.
  Column<float> reserve;
  Event births, starved;
  Birth birth;

  void configure(Keys& keys) {
    const float dt = keys.setting().dt;
    full = keys.number({"full", "J/kg", 1000, kPositive});
    upkeep = keys.number({"metabolism", "W/kg", 1, kNotNegative}) * dt;
    from_food = keys.number({"food", "J/kg/m^2", 10, {0, kPositive.high}});
    from_prey = keys.number({"prey", "J/kg", 0.5 * full, {0, kPositive.high}});
    plenty = keys.number({"plenty", "J/kg", 0.5 * full, {0, full}});
    const double rate = keys.number({"birth_rate", "1/s", 0, kNotNegative}) * double{dt};
    if (rate > 0.69)
      keys.refuse("birth_rate", "times dt it is above 0.69, which is one child in every step; lower one");
    // e^rate - 1, so that the count grows as e^(birth_rate * time) whatever the step.
    double chance = 0;
    for (int n = 12; n > 0; --n) chance = rate / n * (1 + chance);
    birth_chance = static_cast<u32>(chance * 0x1p32);
  }

  void declare(Needs& needs) {
    reserve = needs.column<float>({.name = "reserve", .unit = "J/kg"});
    births = needs.event("births");
    starved = needs.event("starved");
    if (birth_chance > 0) birth = needs.birth();
  }

  template <class A>
  DROVE_FN void after_move(A& agent, const Notes<A>& /*notes*/, const typename A::Motion& /*moved*/) const {
    using Real = typename A::Real;
    // A reserve is 0 only if the rule was switched on for this species after its agents were made.
    const Real before = select(agent.get(reserve) == 0.0f, Real(full), min(agent.get(reserve), Real(full)));
    Real left = before - (agent.effort + upkeep);
    const auto starves = left <= 0.0f && !agent.gone;
    agent.remove(starves);
    agent.count(starved, starves);
    const auto is_fertile = left >= plenty && !agent.gone;
    if (birth_chance > 0 && any(is_fertile)) {
      const auto child = agent.give_birth(birth, is_fertile && agent.random(Purpose::kBirth).words[0] < birth_chance);
      left = select(child.born, left * 0.5f, left);
      child.set(reserve, left);
      agent.count(births, child.born, agent.species_index);  // The engine tells the host of the child.
    }
    agent.set(reserve, left);
  }
};

}  // namespace drove::kernels
