// Who stands together: agents of one species, linked by distances below its sight.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// For each species, the sizes of its groups from the largest down.
std::vector<std::vector<std::uint64_t>> find_groups(const Engine& engine);

}  // namespace drove
