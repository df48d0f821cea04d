// Move toward the neighbors' center (Reynolds, 1987), or that of the whole species (Wilburn, 2021).
#pragma once

#include "kernels/rules/rule.h"
#include "kernels/stages/center.h"

namespace drove::kernels {

struct Cohesion : Rule {
  static constexpr const char* kName = "cohesion";
  static constexpr float kDefaultGain = 0.1f;
  static constexpr bool kGathers = true;

  enum class Mode { kMean, kUnit, kGlobal };
  Mode mode = Mode::kMean;
  Center* center = nullptr;  // Of the whole species, for kGlobal. host/core/rules/cohesion.cpp keeps it up to date.

  void configure(Keys& keys) {
    mode = keys.choice<Mode>("mode", {"mean", "unit", "global"});
    if (mode == Mode::kGlobal && !keys.setting().is_built_in)
      keys.refuse("mode", "only the built-in rule has it; use mean");
    if (mode == Mode::kGlobal && keys.setting().wraps) {
      keys.refuse("mode", "a wrapping world has no global center; use mode = \"mean\", or another world.boundary");
    }
  }

  template <class A>
  struct Notes {
    typename A::Vector offsets = A::Vector::zero();
  };

  template <class A, class Other>
  DROVE_FN void gather(Notes<A>& notes, const Other& other) const {
    notes.offsets += other.offset;
  }

  template <class A>
  DROVE_FN typename A::Vector steer(A& agent, const Notes<A>& notes) const {
    if (mode == Mode::kMean) return agent.mean(notes.offsets);
    if (mode == Mode::kUnit) return unit(notes.offsets);
    return A::Vector::from(center->position) - agent.position;
  }
};

}  // namespace drove::kernels
