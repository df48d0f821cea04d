// Match the neighbors' velocity (Reynolds, 1987).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Alignment : Rule {
  static constexpr const char* kName = "alignment";
  static constexpr float kDefaultGain = 0.5f;
  static constexpr bool kGathers = true;

  enum class Mode { kMean, kHeading, kNearest, kInverseDistance };
  Mode mode = Mode::kMean;

  void configure(Keys& keys) { mode = keys.choice<Mode>("mode", {"mean", "heading", "nearest", "inverse_distance"}); }

  template <class A>
  struct Notes {
    typename A::Vector sum = A::Vector::zero();
    Closest<A> closest;
  };

  template <class A, class Other>
  DROVE_FN void gather(Notes<A>& notes, const Other& other) const {
    if (mode == Mode::kMean) {
      notes.sum = other.add_velocity_to(notes.sum);
    } else if (mode == Mode::kHeading) {
      notes.sum += unit(other.velocity);
    } else if (mode == Mode::kNearest) {
      notes.closest.offer(other, other.velocity);
    } else {
      notes.sum = mad(other.velocity, only(other.is_apart(), other.inverse_distance), notes.sum);
    }
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    if (mode == Mode::kMean) return only(agent.neighbors > 0.0f, agent.mean(notes.sum) - agent.velocity);
    if (mode == Mode::kInverseDistance) return notes.sum;
    return mode == Mode::kHeading ? unit(notes.sum) : unit(notes.closest.value);
  }

  DROVE_FN bool is_plain() const { return mode == Mode::kMean; }
  DROVE_FN void assume_plain() { mode = Mode::kMean; }
  template <class A>
  DROVE_FN void discount_self(const A& agent, Notes<A>& notes) const {
    notes.sum = -agent.velocity;
  }
};

}  // namespace drove::kernels
