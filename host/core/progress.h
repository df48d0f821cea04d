// A world's state apart from its agents. Together with the agents and the model, it is enough to resume a run.
#pragma once

#include <map>
#include <string>

#include "core/rows.h"
#include "kernels/step/step.h"

namespace drove {

// The result of each HostRule::save, keyed by HostRule::name; and the state of the sources and of the Tally.
using FieldStates = std::map<std::string, std::vector<u32>>;

// Maps an event's name, such as "arrivals", to its count for each species. A missing event counts as zero.
using EventCounts = std::map<std::string, std::vector<u64>>;

// From World::push or World::take_over, for one agent.
struct Command {
  u32 id;
  u32 takes_over;  // Then `vector` is the velocity; otherwise it is an added acceleration.
  float vector[3];
};

struct Progress {
  u32 step = 0;
  u32 next_id = 0;  // The id for the next agent that is added.
  EventCounts events;
  std::vector<Command> commands;  // Those in force, sorted by id.
  FieldStates fields;
};

}  // namespace drove
