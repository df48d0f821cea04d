// A user's rule as the library sees it. drove_add_rule() in CMake makes one from the user's header.
#pragma once

#include "kernels/rules/rule_type.h"
#include "kernels/step/steer_kernel.h"

namespace drove {

struct CustomRule {
  // Of the kernel headers that the rule was compiled from. It must stay the first member, because nothing else here
  // can be trusted until it has been compared with the library's.
  kernels::u64 headers_checksum = 0;
  kernels::RuleType type = {};
  kernels::SteerKernel kernel;
};

// Of the kernel headers that the library was compiled from.
kernels::u64 library_headers_checksum();

}  // namespace drove
