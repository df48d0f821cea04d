// The model of Vicsek et al. (1995): take the mean heading of your neighbors and yourself, give or take some noise.
#pragma once

#include <drove/rule.hpp>

struct Vicsek : drove::Rule {
  static constexpr const char* kName = "vicsek";
  static constexpr bool kGathers = true;

  float noise = 0;

  void configure(drove::Keys& keys) { noise = keys.number({"noise", "turns", 0.1, {0, 1}}); }

  template <class A>
  struct Notes {
    typename A::Vector velocities = A::Vector::zero();
  };

  template <class A>
  DROVE_FN void gather(Notes<A>& notes, const typename A::Other& other) const {
    notes.velocities += other.velocity;
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    const auto heading = unit(notes.velocities + agent.velocity);
    const auto turn = drove::kernels::direction_at(agent.random(drove::Purpose::kCustom).symmetric(0) * (noise / 2));
    const auto wanted = (heading * turn[0] + left_of(heading) * turn[1]) * agent.species.max_speed;
    return (wanted - agent.velocity) * (1 / agent.step.dt);  // All the way, in one step.
  }
};
