// Keep a distance from neighbors (Reynolds, 1987).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Separation : Rule {
  static constexpr const char* kName = "separation";  // Its table in a scenario.
  static constexpr bool kGathers = true;

  enum class Mode { kLinear, kConstant, kNearest };
  Mode mode = Mode::kLinear;
  float distance = 1;
  float weakest = 0, strongest = 0;

  void configure(Keys& keys) {
    mode = keys.choice<Mode>("mode", {"linear", "constant", "nearest"});
    distance = keys.number({"distance", "m", 0.3 * keys.setting().sight, kPositive});
    warn_if_past_sight(keys, distance);
    weakest = keys.number({"min", "", 0.25, kNotNegative});
    strongest = keys.number({"max", "", max(weakest, 1.0f), {weakest, kNotNegative.high}});
  }

  // `A::Real` is a float in a CUDA thread and a SIMD vector on the CPU. So branch on parameters, which all lanes
  // share, and use `select` and `only` for what differs between agents.
  template <class A>
  struct Notes {
    typename A::Real inverse_reach = 0.0f;
    typename A::Vector crowding = A::Vector::zero();
    typename A::Real total_weight = 0.0f;  // Huge if a neighbor stands on the same point.
    Closest<A> closest;
  };

  template <class A>
  DROVE_FN void before_neighbors(const A& agent, Notes<A>& notes) const {
    notes.inverse_reach = 1.0f / (agent.spacing * distance);
  }

  template <class A, class Other>
  DROVE_FN void gather(Notes<A>& notes, const Other& other) const {
    using Real = typename A::Real;
    if (mode == Mode::kNearest) notes.closest.offer(other, other.offset);
    Real weight = max(other.inverse_distance - notes.inverse_reach, Real(0.0f));  // (1 - r / distance) / r
    if (mode == Mode::kConstant) weight = only(weight > 0.0f, other.inverse_distance);
    notes.crowding = mad(other.offset, weight, notes.crowding);
    notes.total_weight = add_where(other.seen, notes.total_weight, weight);
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    auto push = -notes.crowding;
    if (mode == Mode::kNearest) {
      const auto ratio = notes.closest.distance * notes.inverse_reach;
      const auto strength = clamp(ratio, weakest, strongest);
      push = unit(notes.closest.value) * select(ratio < 1.0f, -strength, strength);
    }
    const auto stacked = notes.total_weight > 1 / kSamePoint;
    if (any(stacked)) push += only(stacked, agent.random_direction(Purpose::kUnstack));
    return push;
  }

  DROVE_FN bool is_plain() const { return mode == Mode::kLinear; }
  DROVE_FN void assume_plain() { mode = Mode::kLinear; }
  template <class A>
  DROVE_FN void discount_self(const A& /*agent*/, Notes<A>& notes) const {
    notes.total_weight = -1.0f / sqrt(kTinySquare);
  }
};

}  // namespace drove::kernels
