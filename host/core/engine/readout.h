// Reading an engine's agents on the host.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// Passes this rank's agents, without ghosts, to `sink` in chunks. The order is unspecified.
void for_each_piece(const Engine& engine, const RowSink& sink);
// Passes all ranks' agents to `sink` in chunks, in id order. Only rank 0's sink is called.
void for_each_piece_by_id(const Engine& engine, const RowSink& sink);

// The total over all ranks.
size_t count_agents(const Engine& engine);
// The sum of a hash of each agent, so it does not depend on their order or on which rank owns them.
u64 state_hash(const Engine& engine);

}  // namespace drove
