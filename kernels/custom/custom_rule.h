// A user's rule as the library sees it. drove_add_rule() in CMake makes one from the user's header.
#pragma once

#include "kernels/rules/rule_type.h"
#include "kernels/step/steer_kernel.h"

namespace drove {

struct CustomRule {
  // The library refuses a rule that was compiled with other headers than its own.
  size_t layout = sizeof(kernels::Step) << 20 | sizeof(kernels::Species);
  kernels::RuleType type = {};
  kernels::SteerKernel kernel;
};

}  // namespace drove
