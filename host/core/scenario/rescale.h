// Rewrites a scenario for a different number of agents, or for different terrain.
#pragma once

#include "core/scenario/model.h"

namespace drove {

// Scales the species' counts to total `agents`, and the world with them to keep the density. A world with terrain or
// obstacles from real data keeps its size.
void scale_agents(Description& description, size_t agents);
// Sets the terrain file, and moves goals, obstacles and spawn regions to the same relative positions on it.
// `file_keys` are further scenario keys to set before the file is read.
void move_onto_terrain(Description& description, const std::filesystem::path& file, const Value::Table& file_keys);

// Returns the model's description with its `unscaled` keys scaled, in the way that the model's custom rule declares.
Description with_custom_keys_scaled(const Model& model);
// Cancels any pending scaling of `key`. Call it before setting or erasing the key, so that a new value is not scaled.
void forget_unscaled(Description& description, const std::string& key);

}  // namespace drove
