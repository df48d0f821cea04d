// Searches among an engine's agents, for the host. Points are in world coordinates.
#pragma once

#include "core/engine/engine.h"

namespace drove {

std::vector<AgentId> ids_within(const Engine& engine, std::span<const double> point, double radius);
Matches find_matches(Engine& engine, const Query& query);
std::vector<double> density_of(const Engine& engine, size_t columns, size_t rows, const std::string& species);

// Throws for a name that the model does not have.
u32 species_named(const Model& model, const std::string& name);

}  // namespace drove
