// The parameters of one species, as kernels read them.
#pragma once

#include "kernels/math/totals.h"
#include "kernels/rules/all.h"

namespace drove::kernels {

inline constexpr u32 kMaxSpecies = 64;
inline constexpr size_t kMaxCustomRuleBytes = 256;

template <class R>
struct Setup {
  bool on = false;
  float gain = 0;
  R rule;

  void switch_on(Keys& keys) {
    on = true;
    gain = keys.setting().gain;
    rule.configure(keys);
  }
};

template <class List>
struct Setups;
template <class... Rules>
struct Setups<RuleList<Rules...>> : Setup<Rules>... {};

enum class Loop : u32 { kBoids, kHerd, kGeneral };

struct Species {
  static constexpr int kCostTerms = 6;

  float sight = 1;
  float view_cosine = -1;  // Of half the field of view.
  float max_speed = 0;
  float max_accel = 0;                  // Zero for no limit.
  float kept_velocity[3] = {1, 1, 1};   // After one step's damping.
  float walking_cost[kCostTerms] = {};  // A polynomial in the slope, highest power first.
  bool by_priority = false;
  u64 friends = 0, enemies = 0;

  // Derived from the above and from the other species.
  Loop loop = Loop::kGeneral;
  bool friends_with_all = true;
  bool in_formation = false;
  bool waits_for_fellows = false;
  u64 hunters = 0;
  float sensed_within = 0;  // The farthest that anyone senses it from.

  Navigation navigation;
  SoundField sound;
  Setups<AllRules> rules;
  alignas(16) unsigned char custom_rule[kMaxCustomRuleBytes] = {};

  template <class R>
  DROVE_FN const Setup<R>& get() const {
    if constexpr (AllRules::kHas<R>) {
      return rules;
    } else {
      return *static_cast<const Setup<R>*>(static_cast<const void*>(custom_rule));
    }
  }
};

}  // namespace drove::kernels
