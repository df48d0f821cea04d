// Rewrites a scenario for another number of agents, or for other ground.
#pragma once

#include "core/scenario/model.h"

namespace drove {

void scale_agents(Description& description, size_t agents);
// Moves the scenario's places so that they lie on the new terrain as they lay in the old world.
void move_onto_terrain(Description& description, const std::filesystem::path& file, const Value::Table& file_keys);

// The model's description, with each of its `unscaled` keys scaled as the model's custom rule says.
Description with_custom_keys_scaled(const Model& model);
// Call this before setting or erasing `key`: the new value is meant as it is written.
void forget_unscaled(Description& description, const std::string& key);

}  // namespace drove
