// Defines drove::custom_rule<R>() for the user's rule.
#pragma once

#include "drove/rule.hpp"
#include "kernels/cpu/compiled_simds.h"
#include "kernels/custom/entry_points.h"

template <>
const drove::CustomRule* drove::custom_rule<::DROVE_RULE>() {
  using R = ::DROVE_RULE;
  static const CustomRule kRule = [] {
    CustomRule rule;
    rule.headers_checksum = DROVE_HEADERS_CHECKSUM;
    rule.add<R>();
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
