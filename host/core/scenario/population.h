// Creates and positions agents: the scenario's starting ones, and those added through World::add_agents.
#pragma once

#include "core/scenario/places.h"

namespace drove {

AgentSource starting_agents(std::shared_ptr<const Model> model, int threads);

// A random place in a region, at least `room` from any wall. `suits`, if given, must accept its offset from the origin.
std::optional<Coordinates> random_place(const Model& model, u32 species, u32 id, float room, const Spawn& region,
                                        const std::function<bool(kernels::Point)>& suits);

struct Newcomer {
  u32 species, id;
  const AgentTable* table;  // Null if it comes from none.
  u32 ordinal;              // Its row there, or its number within the species.
};

// Writes all but its position to `row`.
void start_agent(const Model& model, const Newcomer& agent, Rows& rows, size_t row);

// An error message if an agent of this species cannot be at `position`, in world coordinates; otherwise nullopt.
std::optional<std::string> objection_to(const Model& model, u32 species, const Coordinates& position,
                                        Written written = Written::kInTable);

// Stores `position`, in world coordinates, as the row's offset from the origin and its remainder.
void place_agent(const Model& model, Rows& rows, size_t row, const Coordinates& position);

// Moves agents that are inside an obstacle to free ground nearby, and returns their number.
size_t evict(const Model& model, Rows& rows);

// For an agent from a file. Kernels index arrays by position and species without checking, and a matching checksum does
// not rule out a crafted file.
bool is_valid_agent(const Model& model, const RowsView& rows, size_t row);

}  // namespace drove
