// For writing your own rule. Needs drove_add_rule() in CMake; see docs/rules.md.
#pragma once

#include "kernels/rules/rule.h"

namespace drove {

using kernels::Keys;
using kernels::Purpose;
using kernels::Rule;

/// A rule, with the fused kernels that were compiled for it.
struct CustomRule;

/// The rule `R`, for Options::rule. drove_add_rule() defines this, and the result lasts as long as the program.
template <class R>
const CustomRule* custom_rule();

}  // namespace drove
