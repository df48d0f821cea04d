// Puts agents into a world: the scenario's own, and those that a program adds.
#pragma once

#include "core/scenario/model.h"

namespace drove {

AgentSource starting_agents(std::shared_ptr<const Model> model, int threads);

// Why an agent of this species cannot stand at these world coordinates, with the remedy; or nothing.
std::optional<std::string> objection_to(const Model& model, u32 species, const Coordinates& position);

void place_agent(const Model& model, Rows& rows, size_t row, const Coordinates& position);

// Moves agents that an obstacle covers to free ground nearby.
void evict(const Model& model, Rows& rows);

}  // namespace drove
