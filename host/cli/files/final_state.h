// Writes `--out`: drove's own table, or a layer of points for a GIS.
#pragma once

#include <filesystem>

#include "drove/world.hpp"

namespace drove::cli {

// Under MPI the other ranks must call `read_agents_by_id` meanwhile.
void write_final_state(const World& world, const std::filesystem::path& path);

}  // namespace drove::cli
