// Chase the nearest prey, and catch it.
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/space/nearest.h"

namespace drove::kernels {

struct Hunt : Rule {
  static constexpr const char* kName = "hunt";
  static constexpr float kDefaultGain = 3;

  u64 prey = 0;
  float distance = 1, catch_distance = 0;

  void configure(Keys& keys) {
    prey = keys.species("prey", keys.setting().other_species);
    distance = keys.number({"distance", "m", 4 * keys.setting().sight, kPositive});
    catch_distance = keys.number({"catch", "m", 0, {0, kPositive.high}});
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    return nearest(agent, prey, distance).direction();
  }

  // The prey settles its own fate, so it is caught once however many reach it. The first such species scores.
  template <class A>
  static DROVE_FN void get_caught(A& agent) {
    for (u64 hunters = agent.species.hunters; hunters != 0; hunters &= hunters - 1) {
      const int hunter = lowest_bit(hunters);
      const float reach = (&agent.species - agent.species_index)[hunter].template get<Hunt>().rule.catch_distance;
      if (is_among(agent.looked_for, hunter) && !any(agent.clearance <= reach)) continue;
      auto nothing = Vec<typename A::Real, 1>::zero();
      agent.one_by_one(nearest(agent, 1ULL << hunter, reach).found() && !agent.gone, nothing, [&](auto& one, auto&) {
        one.gone = true;
        atomic_add(&one.step.events[hunter].catches, 1ULL);
        atomic_add(&one.step.events[one.species_index].caught, 1ULL);
      });
    }
  }
};

}  // namespace drove::kernels
