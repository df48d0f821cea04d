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
    // With kNearest it holds just the nearest velocity. A second vector would make the 3D GPU kernel spill registers.
    typename A::Vector sum = A::Vector::zero();
    typename A::Real nearest_distance = kFarthest;
  };

  template <class A, class Other>
  DROVE_FN void gather(Notes<A>& notes, const Other& other) const {
    if (mode == Mode::kMean) {
      notes.sum = other.add_velocity_to(notes.sum);
    } else if (mode == Mode::kHeading) {
      notes.sum += unit(other.velocity);
    } else if (mode == Mode::kNearest) {
      keep_if_closer(other, other.velocity, notes.nearest_distance, notes.sum);
    } else {
      notes.sum = mad(other.velocity, only(other.is_apart(), other.inverse_distance), notes.sum);
    }
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    if (mode == Mode::kMean) return only(agent.neighbors > 0.0f, agent.mean(notes.sum) - agent.velocity);
    return mode == Mode::kInverseDistance ? notes.sum : unit(notes.sum);
  }

  DROVE_FN bool is_plain() const { return mode == Mode::kMean; }
  DROVE_FN void assume_plain() { mode = Mode::kMean; }
  template <class A>
  DROVE_FN void discount_self(const A& agent, Notes<A>& notes) const {
    notes.sum = -agent.velocity;
  }
};

}  // namespace drove::kernels
