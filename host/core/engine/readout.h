// Reading an engine's agents.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// Passes this rank's agents, without ghosts, to `sink` in chunks. The order is unspecified.
void for_each_chunk(const Engine& engine, const RowSink& sink);
// Passes all ranks' agents to `sink` in chunks, in id order. Only rank 0's sink is called.
void for_each_chunk_by_id(const Engine& engine, const RowSink& sink);

// See World::gather_async.
void queue_gather(Engine& engine, const AgentArrays& arrays, void* stream);
// Throws unless the engine's device can use the array, which may be null.
void check_reach(const Engine& engine, const void* array, const std::string& name);

// The total over all ranks.
size_t count_agents(const Engine& engine);
// Those of one species, counted on the device, over all ranks.
u64 count_members(const Engine& engine, u32 species);
// The sum of a hash of each agent, so it does not depend on their order or on which rank owns them.
u64 state_hash(const Engine& engine);

}  // namespace drove
