// The base of every rule. separation.h is the worked example.
#pragma once

#include "kernels/rules/keys.h"
#include "kernels/rules/needs.h"
#include "kernels/step/agent.h"

namespace drove::kernels {

// A rule is parameters and arithmetic; the engine owns the loops. It must have `kName` and `steer`, and hides
// whichever of these defaults it needs.
struct Rule {
  static constexpr float kDefaultGain = 1;
  static constexpr bool kGathers = false;

  // What one agent keeps during one step.
  template <class A>
  struct Notes {};

  // On the host: reads the keys other than `gain`, by which the engine multiplies the result of `steer`.
  void configure(Keys& /*keys*/) {}
  // On the host, after `configure`: declares the rule's columns, events and searches.
  void declare(Needs& /*needs*/) {}

  // Before the neighbors.
  template <class A, class N>
  DROVE_FN void sense(A& /*agent*/, N& /*notes*/) const {}

  // For each neighbor, if `kGathers`.
  template <class N, class Other>
  DROVE_FN void gather(N& /*notes*/, const Other& /*other*/) const {}

  // After the move. `agent` and all others still read as the step began; `moved` is where it is now.
  template <class A, class N>
  DROVE_FN void after_move(A& /*agent*/, const N& /*notes*/, const typename A::Motion& /*moved*/) const {}

  // The tuned neighbor loops serve only rules that are plain, and tell the compiler so, to drop their branches.
  DROVE_FN bool is_plain() const { return true; }
  DROVE_FN void assume_plain() {}
  // They also spare a test for each candidate, by gathering the agent itself. This cancels that beforehand.
  template <class A, class N>
  DROVE_FN void discount_self(const A& /*agent*/, N& /*notes*/) const {}
};

// For rules that act on one neighbor. Of two at the same distance, the first in cell order wins.
template <class A>
struct Closest {
  typename A::Real distance = kFarthest;
  typename A::Vector value = A::Vector::zero();

  DROVE_FN void offer(const typename A::Other& other, const typename A::Vector& candidate) {
    const auto closer = other.seen && other.distance < distance;
    distance = select(closer, other.distance, distance);
    value = select(closer, candidate, value);
  }
};

}  // namespace drove::kernels
