// Figures about a whole world, reduced on its device.
#pragma once

#include "core/engine.h"

namespace drove {

std::vector<Statistics> measure(Engine& engine);
std::vector<std::vector<std::uint64_t>> find_groups(const Engine& engine);

// Over all species. Figures that need a common center stay zero.
Statistics combined(const std::vector<Statistics>& species);

// The columns of `--stats`: their names, and each species' values.
std::vector<std::string> measurement_names(bool with_groups);
std::vector<std::vector<double>> measurements_of(World& world, bool with_groups);

}  // namespace drove
