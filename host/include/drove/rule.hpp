// For writing your own rule. See docs/own-rules.md.
#pragma once

#include "kernels/rules/rule.h"

namespace drove {

using kernels::Keys;
using kernels::Purpose;
using kernels::purpose_named;
using kernels::Rule;

/// The place for your rules. Here `select`, `min`, `abs` and the like mean drove's own, for a float as for a SIMD
/// vector.
namespace rules {
using namespace kernels;
}  // namespace rules

/// A rule, with the fused kernels that were compiled for it.
struct CustomRule;

/// The rule `R`, for Options::rule. drove_add_rule() defines this, and the result lasts as long as the program.
template <class R>
const CustomRule* custom_rule();

}  // namespace drove
