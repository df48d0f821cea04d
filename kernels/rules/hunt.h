// Chase the nearest prey, and catch it.
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/space/nearest.h"

namespace drove::kernels {

struct Hunt : Rule {
  static constexpr const char* kName = "hunt";
  static constexpr float kDefaultGain = 3;

  static constexpr float kMargin = 1.01f;  // Widens a search past any rounding error.

  u64 prey = 0;
  float distance = 1, catch_distance = 0;
  u32 hunter = 0;  // The species that has this rule.
  Search prey_search, hunter_search;
  Event catches, caught;

  void configure(Keys& keys) {
    prey = keys.species("prey", keys.setting().other_species);
    distance = keys.number({"distance", "m", 4 * keys.setting().sight, kPositive});
    catch_distance = keys.number({"catch", "m", 0, {0, kPositive.high}});
  }

  void declare(Needs& needs) {
    hunter = needs.own_species();
    prey_search = needs.search(prey, distance);
    // Each prey looks for a hunter that has reached it, and not the other way round. So it is caught only once,
    // however many hunters are near, and by the rank that owns it.
    const u64 catchable = catch_distance > 0 ? prey : 0;
    hunter_search = needs.search_by(catchable, 1ULL << hunter, catch_distance);
    needs.act_after_move_on(catchable);
    catches = needs.event("catches");
    caught = needs.event("caught");
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& /*notes*/) const {
    return nearest(agent, prey_search).direction();
  }

  // Here `agent` is the prey. If several species reach it, the first one in the scenario gets the catch.
  template <class A>
  DROVE_FN void after_move(A& agent, const Notes<A>& /*notes*/, const typename A::Motion& /*moved*/) const {
    // Prey that flees has just searched for its enemies, which usually saves a second search. But walls differ between
    // species: a cliff may hide the hunter from the prey, and yet not block the hunter.
    const bool has_seen_all = agent.species.sees_through_walls || agent.step.walls.is_empty();
    if (has_seen_all && is_among(agent.species.enemies, hunter) && !any(agent.enemy_clearance <= catch_distance))
      return;
    const auto captor = nearest(agent, hunter_search, hunter);
    const auto is_caught = captor.found() && !agent.gone;
    agent.remove(is_caught);
    agent.tell(caught, is_caught, captor.id());
    agent.count(caught, is_caught, agent.species_index);
    agent.count(catches, is_caught, hunter);
  }

  // The index of the hunter that `after_move` gives this agent to, or kNone. It cannot know whether an earlier rule has
  // removed the agent in this step.
  template <class A>
  static DROVE_FN u32 captor_of(const A& agent) {
    for (u64 hunters = agent.species.template get<Hunt>().acted_on_by; hunters != 0; hunters &= hunters - 1) {
      const Hunt& hunt = agent.step.species[lowest_bit(hunters)].template get<Hunt>().rule;
      if (const auto one = nearest(agent, hunt.hunter_search, hunt.hunter); one.found()) return one.index();
    }
    return kNone;
  }
};

}  // namespace drove::kernels
