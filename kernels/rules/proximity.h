// Far neighbors pull and close ones push (primsoup, Modeling Herding Behaviors).
#pragma once

#include "kernels/rules/rule.h"

namespace drove::kernels {

struct Proximity : Rule {
  static constexpr const char* kName = "proximity";
  static constexpr float kDefaultGain = 0.01f;
  static constexpr bool kGathers = true;

  float distance = 1;
  int falloff = 0;
  float spread = 0, drift = 0, drift_time = 1;
  float inverse_sight = 1;

  void configure(Keys& keys) {
    distance = keys.number({"distance", "m", 0.5 * keys.setting().sight, {0, kPositive.high}});
    warn_if_past_sight(keys, distance);
    falloff = keys.whole_number({"falloff", "", 0, {0, 16}});
    spread = keys.number({"spread", "", 0, kFraction});
    drift = keys.number({"drift", "", 0, kFraction});
    drift_time = keys.number({"drift_time", "s", 10, {1e-3, kPositive.high}});
    inverse_sight = 1 / keys.setting().sight;
  }

  template <class A>
  struct Notes {
    typename A::Real preferred = 0.0f;
    typename A::Vector pull = A::Vector::zero();
  };

  template <class A>
  DROVE_FN void sense(A& agent, Notes<A>& notes) const {
    notes.preferred = distance;
    if (spread > 0)
      notes.preferred = notes.preferred * (1.0f + spread * agent.random(Purpose::kSpread, 0U).symmetric(0));
    if (drift > 0) {
      // Interpolates linearly between random values, one for each `drift_time`, so nothing has to be stored.
      const auto phase = min(agent.time() / drift_time, typename A::Real(0x1p30f));
      const auto knot = to_word(floor(phase));
      const auto from = agent.random(Purpose::kDrift, knot).symmetric(0);
      const auto to = agent.random(Purpose::kDrift, knot + 1U).symmetric(0);
      notes.preferred = notes.preferred * (1.0f + drift * mad(to - from, phase - floor(phase), from));
    }
  }

  template <class A, class Other>
  DROVE_FN void gather(Notes<A>& notes, const Other& other) const {
    const auto excess = other.distance - notes.preferred;
    auto weight = excess * abs(excess) * other.inverse_distance;
    DROVE_NO_UNROLL
    for (int k = 0; k < falloff; ++k) weight = weight * only(other.seen, 1.0f - other.distance * inverse_sight);
    notes.pull = mad(other.offset, weight, notes.pull);
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& /*agent*/, const Notes<A>& notes) const {
    return notes.pull;
  }

  DROVE_FN bool is_plain() const { return falloff == 0; }
  DROVE_FN void assume_plain() { falloff = 0; }
};

}  // namespace drove::kernels
