// For writing your own rule. Needs drove_add_rule() in CMake; see docs/rules.md.
#pragma once

#include "kernels/rules/rule.h"

namespace drove {

using kernels::Keys;
using kernels::Purpose;
using kernels::Rule;

struct CustomRule;

/// For Options::rule.
template <class R>
const CustomRule* custom_rule();

}  // namespace drove
