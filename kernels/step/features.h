// What a world needs from the fused kernel, and what a kernel is compiled for. Code for any other feature is left out.
#pragma once

#include <array>
#include <string_view>

#include "kernels/rules/all.h"

namespace drove::kernels {

// A set of bits: the ones below, and one for each built-in rule.
using Features = u64;

namespace feature {
inline constexpr Features kWalls = 1;          // Also exits and measuring lines.
inline constexpr Features kCommands = 2;       // The host pushes agents, or takes them over.
inline constexpr Features kPriorityBlend = 4;  // blend = "priority"
inline constexpr Features kChosenFriends = 8;  // Some species ignores the agents of another.
inline constexpr Features kGeneralLoop = 16;   // Some species cannot use a fast neighbor loop.
inline constexpr Features kFieldOfView = 32;   // Some species does not see all around.
inline constexpr Features kTurnLimit = 64;     // Some species has a max_turn.
inline constexpr Features kFirstRule = 128;
inline constexpr Features kAll = ~Features{0};
}  // namespace feature

// The bits of those built-in rules that are in `List`.
template <class List, class... Rules>
constexpr Features features_of(TypeList<Rules...> /*all*/) {
  Features set = 0;
  Features bit = feature::kFirstRule;
  for (const bool listed : {List::template kHas<Rules>...}) {
    set |= listed ? bit : 0;
    bit *= 2;
  }
  return set;
}

template <class List>
inline constexpr Features kFeaturesOf = features_of<List>(AllRules());

// The name of the built-in rule that a user's goes before. One with a built-in's name takes its place by default.
template <class R, class... Rules>
constexpr std::string_view successor_of(TypeList<Rules...> /*all*/) {
  const bool replaces = ((std::string_view(R::kName) == Rules::kName) || ...);
  return *R::kBefore == '\0' && replaces ? R::kName : R::kBefore;
}

template <class R>
constexpr bool goes_before(std::string_view name) {
  return name == successor_of<R>(AllRules());
}

template <class R, class... Rules>
constexpr bool has_valid_place(TypeList<Rules...> /*all*/) {
  return (goes_before<R>("") || ... || goes_before<R>(Rules::kName));
}

// The template argument of the fused kernel.
template <Features kSet, class... CustomRules>
struct KernelFor {
  template <bool kKept, class R>
  using KeptIf = std::conditional_t<kKept, TypeList<R>, TypeList<>>;
  template <class R>
  struct IfPresent {
    using List = KeptIf<(kSet & kFeaturesOf<TypeList<R>>) != 0, R>;
  };
  // A built-in rule, if the kernel has it, after the users' rules that ask to go before it.
  template <class R>
  struct UpTo {
    using List = Join<KeptIf<goes_before<CustomRules>(R::kName), CustomRules>..., typename IfPresent<R>::List>;
  };
  template <class... Rules>
  using Chosen = Join<typename UpTo<Rules>::List...>;
  using Rules = Join<AllRules::Apply<Chosen>, KeptIf<goes_before<CustomRules>(""), CustomRules>...>;

  // What each of the fast neighbor loops gathers for: those of its rules that the kernel has.
  template <class... Listed>
  using Present = Join<typename IfPresent<Listed>::List...>;
  using BoidsRules = BoidsLoop::Apply<Present>;
  using HerdRules = HerdLoop::Apply<Present>;
  using CustomLoopRules = Join<HerdRules, TypeList<CustomRules...>>;
  static constexpr bool kCustomLoop = (CustomRules::kGathers || ...);

  static constexpr bool kWalls = (kSet & feature::kWalls) != 0;
  static constexpr bool kCommands = (kSet & feature::kCommands) != 0;
  static constexpr bool kPriorityBlend = (kSet & feature::kPriorityBlend) != 0;
  static constexpr bool kChosenFriends = (kSet & feature::kChosenFriends) != 0;
  static constexpr bool kFieldOfView = (kSet & feature::kFieldOfView) != 0;
  static constexpr bool kTurnLimit = (kSet & feature::kTurnLimit) != 0;
  static constexpr bool kGeneralLoop = (kSet & feature::kGeneralLoop) != 0;
};

// The kernels in the library, cheapest first. A world gets the first that has all its features. On the CPU each one is
// compiled in a file of its own, cpu/steer_*.cpp.
inline constexpr Features kFlockingFeatures = kFeaturesOf<FlockingRules>;
inline constexpr std::array kBuiltInKernels = {kFlockingFeatures, feature::kAll};

}  // namespace drove::kernels
