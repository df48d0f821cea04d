// A disease that spreads between neighbors. Where everybody sees everybody, it follows the SIR equations of Kermack and
// McKendrick (1927).
#pragma once

#include <drove/rule.hpp>

namespace drove::rules {

struct Contagion : Rule {
  static constexpr const char* kName = "contagion";
  static constexpr bool kGathers = true;
  static constexpr Purpose kLuck = purpose_named(kName);

  float transmission = 0, recovery = 0;
  Column<float> sick, immune;  // Each is 0 or 1, so its mean is a share of the crowd.
  Event infection;

  void configure(Keys& keys) {
    transmission = keys.number({"transmission", "1/s", 0.5, {0, 10}});  // The rate if all its neighbors are sick.
    recovery = keys.number({"recovery", "1/s", 0.05, {0, 10}});
  }

  void declare(Needs& needs) {
    sick = needs.column<float>({.name = "sick"});
    immune = needs.column<float>({.name = "immune"});
    infection = needs.event("infections");
  }

  template <class A>
  struct Notes {
    typename A::Real sick_neighbors = 0.0f;
  };

  template <class A>
  DROVE_FN void gather(Notes<A>& notes, const typename A::Other& other) const {
    notes.sick_neighbors = notes.sick_neighbors + other.get(sick);
  }

  template <class A>
  DROVE_FN void after_move(A& agent, const Notes<A>& notes, const typename A::Motion& /*moved*/) const {
    using Real = typename A::Real;
    const Real luck = agent.random(kLuck).uniform(0);
    const Real exposure = notes.sick_neighbors / max(agent.neighbors, Real(1.0f));
    const auto is_sick = agent.get(sick) > 0.0f;
    const auto falls_sick = !is_sick && agent.get(immune) == 0.0f && luck < exposure * (transmission * agent.step.dt);
    const auto recovers = is_sick && luck < recovery * agent.step.dt;
    agent.count(infection, falls_sick);
    agent.set(sick, only(falls_sick || (is_sick && !recovers), Real(1.0f)));
    agent.set(immune, select(recovers, Real(1.0f), agent.get(immune)));
  }
};

}  // namespace drove::rules
