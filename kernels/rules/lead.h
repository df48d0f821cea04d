// An agent at the front edge sometimes breaks away (Hartman and Benes, 2006).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Lead : Rule {
  static constexpr const char* kName = "lead";
  static constexpr bool kGathers = true;

  float chance = 0, duration = 0;
  Column<float> time_left;  // Above zero while the agent leads.

  void configure(Keys& keys) {
    chance = keys.number({"chance", "1/s", 0.2, kNotNegative});
    duration = keys.number({"duration", "s", 5, kNotNegative});
  }

  void declare(Needs& needs) {
    time_left = needs.column<float>({.name = "leading", .unit = "s", .shown = Shown::kInTables, .order = 2});
  }

  template <class A>
  struct Notes {
    typename A::Vector directions = A::Vector::zero();
    typename A::Vector velocities = A::Vector::zero();
  };

  template <class A>
  DROVE_FN void gather(Notes<A>& notes, const typename A::Other& other) const {
    notes.directions = mad(other.offset, other.inverse_distance, notes.directions);
    notes.velocities += other.velocity;
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    using Real = typename A::Real;
    constexpr float kFrontEdge = 0.5f;  // On a straight edge, the mean direction to the neighbors has length 2 / pi.
    const auto outward = -agent.mean(notes.directions);
    // Uses the neighbors' heading. With their own, leaders would set off on every side, and their pulls would cancel.
    const auto heading = unit(select(is_zero(notes.velocities), outward, notes.velocities));
    const auto lucky = agent.random(Purpose::kLead).uniform(0) < chance * agent.step.dt;
    const auto idle = agent.get(time_left) <= 0.0f;
    const Real left = select(idle && lucky && dot(outward, heading) > kFrontEdge, Real(duration), agent.get(time_left));
    agent.set(time_left, max(left - agent.step.dt, Real(0.0f)));
    // A leader with no neighbors left stops accelerating, so that the herd can catch up.
    return only(left > 0.0f && agent.neighbors > 0.0f, heading * agent.species.max_speed);
  }
};

}  // namespace drove::kernels
