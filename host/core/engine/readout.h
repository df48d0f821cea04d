// Reading an engine's agents on the host.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// This rank's own agents, piece by piece, in no set order.
void for_each_piece(const Engine& engine, const RowSink& sink);
// Everyone's agents in id order, piece by piece. Only rank 0's sink is called.
void for_each_piece_by_id(const Engine& engine, const RowSink& sink);

size_t count_agents(const Engine& engine);
// A sum over the agents, so it does not depend on their order.
u64 state_hash(const Engine& engine);

}  // namespace drove
