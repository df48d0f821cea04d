#pragma once

#include "cli/json.h"

namespace drove::cli {

// The CPU and the GPUs, for `drove info` and for benchmark reports.
Json describe_machine();

}  // namespace drove::cli
