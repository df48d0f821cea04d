// Defines drove::custom_rule<R>() for the user's rule.
#pragma once

#include "drove/rule.hpp"
#include "kernels/cpu/compiled_simds.h"
#include "kernels/custom/entry_points.h"

template <>
const drove::CustomRule* drove::custom_rule<::DROVE_RULE>() {
  using R = ::DROVE_RULE;
  using Setup = kernels::Setup<R>;
  static_assert(
      std::is_trivially_copyable_v<R> && sizeof(Setup) <= kernels::kMaxCustomRuleBytes && alignof(Setup) <= 16,
      "a rule is copied to the GPU, so it must be plain data of at most 240 bytes");
  static const CustomRule kRule = [] {
    CustomRule rule;
    rule.headers_checksum = DROVE_HEADERS_CHECKSUM;
    rule.type = kernels::rule_type<R>();
    rule.kernel.features = kernels::feature::kAll;
    kernels::CompiledSimds::for_each([&]<kernels::Simd kSimd>(kernels::SimdTag<kSimd>*) {
      rule.kernel.cpu[static_cast<int>(kSimd)] = kernels::steer_custom_on_cpu<R, kSimd>;
    });
#ifdef DROVE_HAS_CUDA
    rule.kernel.cuda = kernels::steer_custom_on_cuda<R>;
#endif
    return rule;
  }();
  return &kRule;
}
