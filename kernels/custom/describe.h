// Defines drove::custom_rule<R>() for the user's rule.
#pragma once

#include "drove/rule.hpp"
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
    rule.kernel.cpu[0] = kernels::steer_custom_on_cpu<R, kernels::Simd::kScalar>;
#ifdef DROVE_HAS_SIMD
    rule.kernel.cpu[1] = kernels::steer_custom_on_cpu<R, kernels::Simd::kAvx2>;
    rule.kernel.cpu[2] = kernels::steer_custom_on_cpu<R, kernels::Simd::kAvx512>;
#endif
#ifdef DROVE_HAS_CUDA
    rule.kernel.cuda = kernels::steer_custom_on_cuda<R>;
#endif
    return rule;
  }();
  return &kRule;
}
