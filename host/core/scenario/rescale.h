// Rewrites a scenario for another number of agents, or for other ground.
#pragma once

#include "core/scenario/description.h"

namespace drove {

void scale_agents(Description& description, size_t agents);
// Moves the scenario's places so that they lie on the new terrain as they lay in the old world.
void move_onto_terrain(Description& description, const std::filesystem::path& file, const Value::Table& file_keys);

}  // namespace drove
