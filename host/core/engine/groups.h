// Finds groups: the connected components formed by linking agents of one species that are closer than its sight.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// For each species, the sizes of its groups from the largest down.
std::vector<std::vector<std::uint64_t>> find_groups(const Engine& engine);

}  // namespace drove
