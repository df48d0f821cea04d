// The statistics as the columns of `run --stats` and `sweep`.
#pragma once

#include "drove/world.hpp"

namespace drove::cli {

// For each species, a value for each name.
using Measurements = std::vector<std::vector<double>>;

std::vector<std::string> measurement_names(bool with_groups);
Measurements measurements_of(World& world, bool with_groups);

}  // namespace drove::cli
