// The parameters of one species, as kernels read them.
#pragma once

#include "kernels/rules/all.h"

namespace drove::kernels {

inline constexpr size_t kMaxCustomRules = 8, kMaxCustomRuleBytes = 256;

// Where a species keeps a user's rule. custom/loaded.h numbers the rules where there are several.
template <class R>
struct CustomSlot {
  static constexpr int kIndex = 0;
};

// What the engine keeps of any rule, for one species.
struct SetupBase {
  bool on = false;
  float gain = 0;
  // A bit for each species whose `after_move` runs on this species' agents: usually its own, but for prey the hunter's.
  u64 acted_on_by = 0;
};

template <class R>
struct Setup : SetupBase {
  R rule;
};

template <class... Rules>
struct Setups : Setup<Rules>... {};

// The neighbor loops, from the cheapest to the one that can do everything; see gather.h.
enum class Loop : u32 { kSkipped, kBoids, kHerd, kCustom, kGeneral };

struct Species {
  static constexpr int kCostTerms = 6;

  float sight = 1;
  float view_cosine = -1;  // Of half the field of view.
  u32 most_neighbors = 0;  // Only so many of the nearest count. Zero for all.
  float max_speed = 0;
  float sharpest_turn[2] = {-1, 0};     // The cosine and sine of the widest angle that it turns by in a step.
  float max_accel = 0;                  // Zero for no limit.
  float kept_velocity[3] = {1, 1, 1};   // The share that is left after one step's damping.
  float walking_cost[kCostTerms] = {};  // A polynomial in the slope, highest power first.
  bool by_priority = false;
  bool sees_through_walls = true;
  Spread radius;                 // Of its body, which takes up room. Zero for an agent that is only a point.
  u64 friends = 0, enemies = 0;  // A bit for each species. Only friends count as neighbors.

  // Derived from the above and from the other species.
  Loop loop = Loop::kGeneral;
  bool friends_with_all = true;
  float sensed_within = 0;  // The longest distance from which any agent can see or search for this species.

  AllRules::Apply<Setups> rules;
  alignas(16) unsigned char custom_rules[kMaxCustomRules][kMaxCustomRuleBytes] = {};

  DROVE_FN bool has_turn_limit() const { return sharpest_turn[1] > 0; }
  DROVE_FN bool has_body() const { return radius.high > 0; }

  template <class R>
  DROVE_FN const Setup<R>& get() const {
    if constexpr (AllRules::kHas<R>) {
      return rules;
    } else {
      return *static_cast<const Setup<R>*>(static_cast<const void*>(custom_rules[CustomSlot<R>::kIndex]));
    }
  }
  template <class R>
  Setup<R>& edit() {
    return const_cast<Setup<R>&>(get<R>());
  }
};

}  // namespace drove::kernels
