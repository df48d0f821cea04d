// The base of every rule. separation.h is the worked example.
#pragma once

#include "kernels/math/type_list.h"
#include "kernels/rules/keys.h"
#include "kernels/rules/needs.h"
#include "kernels/step/agent.h"

namespace drove::kernels {

// A rule is parameters and arithmetic; the engine owns the loops. A rule must have `kName`, and replaces whichever of
// these members it needs. They are listed in the order in which they are called. `A` is an Agent.
struct Rule {
  static constexpr float kDefaultGain = 1;
  static constexpr bool kGathers = false;
  // A user's rule goes just before the built-in rule with this name, in the order of urgency. By default it goes last.
  static constexpr const char* kBefore = "";
  // Whether a built-in rule's columns and events are in the statistics and the views by name, as those of users' rules
  // are.
  static constexpr bool kReported = false;
  // The extra stages that the rule's HostRule runs, such as those that update a field. Only built-in rules have any.
  using Stages = TypeList<>;

  // On the host: reads the rule's keys, apart from `gain`.
  void configure(Keys& /*keys*/) {}
  // On the host: declares the rule's columns, events and searches. It also runs once before `configure`; see needs.h.
  void declare(Needs& /*needs*/) {}

  // A rule that gives its agents a body also has `Build build() const`, which the host calls after `configure`.

  // What the rule keeps for one agent during one step.
  template <class A>
  struct Notes {};

  // Looks at anything but the neighbors, and may set the members of Agent that other rules read.
  template <class A, class N>
  DROVE_FN void sense(A& /*agent*/, N& /*notes*/) const {}
  // Runs after every rule's `sense`, so it can read those members.
  template <class A, class N>
  DROVE_FN void before_neighbors(const A& /*agent*/, N& /*notes*/) const {}
  // Runs for each neighbor, if `kGathers` is set.
  template <class N, class Other>
  DROVE_FN void gather(N& /*notes*/, const Other& /*other*/) const {}
  // Runs after the neighbors, and may set `agent.course` for other rules to read.
  template <class A, class N>
  DROVE_FN void choose_course(A& /*agent*/, N& /*notes*/) const {}
  // Returns an acceleration, which the engine multiplies by `gain`.
  template <class A, class N>
  DROVE_FN typename A::Vector steer(A& /*agent*/, const N& /*notes*/) const {
    return A::Vector::zero();
  }
  // May replace the velocity that the accelerations have led to. No damping or speed limit follows, but `max_turn` and
  // the host's `take_over` do.
  template <class A, class N>
  DROVE_FN void set_velocity(A& /*agent*/, const N& /*notes*/, typename A::Vector& /*velocity*/) const {}
  // `moved` is the agent's new position and velocity. `agent`, and every search, still read as the step began.
  template <class A, class N>
  DROVE_FN void after_move(A& /*agent*/, const N& /*notes*/, const typename A::Motion& /*moved*/) const {}

  // The rest is only for the rules of the fast neighbor loops; see step/gather.h.
  // Whether the rule is configured in the mode that those loops are compiled for.
  DROVE_FN bool is_plain() const { return true; }
  // Sets that mode, so that the compiler drops the branches for the others.
  DROVE_FN void assume_plain() {}
  // For built-in rules, those loops count the agent as its own neighbor. This starts the sums at values that cancel it.
  template <class A, class N>
  DROVE_FN void discount_self(const A& /*agent*/, N& /*notes*/) const {}
};

// For a rule that acts on neighbors, and has the key "distance".
inline void warn_if_past_sight(Keys& keys, float distance) {
  if (distance > keys.setting().sight)
    keys.warn("distance", "it is more than the species' sight, and nobody acts from beyond that; raise sight");
}

// Where `other` is closer than `distance`, replaces that with its distance, and `kept` with `candidate`. Of two
// neighbors at the same distance, the first in cell order wins.
template <class Other, class Real, class Vector>
DROVE_FN void keep_if_closer(const Other& other, const Vector& candidate, Real& distance, Vector& kept) {
  const auto closer = other.seen && other.distance < distance;
  distance = select(closer, other.distance, distance);
  kept = select(closer, candidate, kept);
}

// Keeps a value from the closest neighbor.
template <class A>
struct Closest {
  typename A::Real distance = kFarthest;
  typename A::Vector value = A::Vector::zero();

  template <class Other>
  DROVE_FN void offer(const Other& other, const typename A::Vector& candidate) {
    keep_if_closer(other, candidate, distance, value);
  }
};

}  // namespace drove::kernels
