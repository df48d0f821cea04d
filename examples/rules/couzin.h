// The zones of Couzin et al. (2002): move away from those who are too close; or else line up with those a little
// further out, and move toward the rest. The species' `sight` is the outer edge, and its `max_speed` the constant
// speed.
#pragma once

#include <drove/rule.hpp>

namespace drove::rules {

struct Couzin : Rule {
  static constexpr const char* kName = "couzin";
  static constexpr bool kGathers = true;
  static constexpr Purpose kError = purpose_named(kName);

  float repulsion = 0, orientation = 0, noise = 0;
  Vec<float, 2> sharpest_turn = {};  // The cosine and sine of the angle, in one step.

  void configure(Keys& keys) {
    repulsion = keys.number({"repulsion", "m", 1, {0, 10}});
    orientation = keys.number({"orientation", "m", 2, {0, 15}});  // The width of its zone.
    noise = keys.number({"noise", "rad", 0.05, {0, 1}});
    sharpest_turn = direction_at(min(keys.number({"turn", "degrees/s", 40, {0, 360}}) * keys.setting().dt / 360, 0.5f));
  }

  template <class A>
  struct Notes {
    typename A::Vector away = A::Vector::zero(), along = A::Vector::zero(), toward = A::Vector::zero();
  };

  template <class A>
  DROVE_FN void gather(Notes<A>& notes, const typename A::Other& other) const {
    const auto direction = other.offset * other.inverse_distance;
    notes.away += only(other.distance < repulsion, -direction);
    notes.along += only(other.distance < repulsion + orientation, other.velocity);
    notes.toward += only(other.distance >= repulsion + orientation, direction);
  }

  template <class A>
  DROVE_FN void set_velocity(A& agent, const Notes<A>& notes, typename A::Vector& velocity) const {
    const auto heading = unit(agent.velocity);
    const auto along = only(!is_zero(notes.along), unit(notes.along + agent.velocity));
    const auto social = unit(select(is_zero(notes.away), along + unit(notes.toward), notes.away));
    const auto wanted = unit(select(is_zero(social), heading, social) + agent.random_direction(kError) * noise);
    const auto aside = unit(wanted - heading * dot(wanted, heading));
    const auto turned = heading * sharpest_turn[0] + aside * sharpest_turn[1];
    velocity = unit(select(dot(wanted, heading) < sharpest_turn[0], turned, wanted)) * agent.species.max_speed;
  }
};

}  // namespace drove::rules
