// What load_rules compiles after the users' headers. DROVE_CANDIDATES lists the structs that it found there. With
// DROVE_FEATURES this is a fused kernel, and otherwise a description of the rules.
#pragma once

#include "kernels/custom/custom_rule.h"

namespace drove::kernels {

template <class T>
concept NamedRule = std::is_base_of_v<Rule, T> && requires {
  T::kName;
};

template <class... Types>
using RulesAmong = Join<std::conditional_t<NamedRule<Types>, TypeList<Types>, TypeList<>>...>;
using LoadedRules = RulesAmong<DROVE_CANDIDATES>;

template <class R, class... Rules>
constexpr int place_in(TypeList<Rules...> /*list*/) {
  static_assert(sizeof...(Rules) <= kMaxCustomRules, "at most 8 rules can be loaded at once");
  int place = 0;
  static_cast<void>(((!std::is_same_v<R, Rules> && ++place > 0) && ...));
  return place;
}

template <class R>
requires(LoadedRules::kHas<R>) struct CustomSlot<R> {
  static constexpr int kIndex = place_in<R>(LoadedRules());
};

}  // namespace drove::kernels

#define DROVE_LOADED_ENTRY extern "C" __attribute__((visibility("default")))

#ifndef DROVE_FEATURES

DROVE_LOADED_ENTRY void drove_describe_rules(drove::CustomRule& rules, bool& is_clang, bool& has_highway) {
  drove::kernels::LoadedRules::for_each([&]<class R>(R*) { rules.add<R>(); });
#ifdef __clang__
  is_clang = true;
#else
  is_clang = false;
#endif
#if __has_include(<hwy/highway.h>)
  has_highway = true;
#else
  has_highway = false;
#endif
}

#else

#ifdef __CUDACC__
#include "kernels/cuda/steer_threads.cuh"
#else
#include "kernels/cpu/steer_batches.h"
#include "kernels/cpu/target.h"
#endif

namespace drove::kernels {

template <class... Rules>
using KernelWith = KernelFor<DROVE_FEATURES, Rules...>;
using LoadedKernel = LoadedRules::Apply<KernelWith>;

#ifdef __CUDACC__
DROVE_LOADED_ENTRY int drove_steer(const Step& step, u32 count, void* stream) {
  return launch(steer_kernel<LoadedKernel, DROVE_DIMENSIONS, DROVE_LARGE_STACK>, blocks_for(count), kBlockSize,
                static_cast<cudaStream_t>(stream), step);
}
#else
DROVE_LOADED_ENTRY void drove_steer(const Step& step, u32 begin, u32 end) {
  steer_batches<LoadedKernel, TargetLane, DROVE_DIMENSIONS>(step, begin, end);
}
#endif

}  // namespace drove::kernels

#endif
