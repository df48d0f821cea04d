// A world's state apart from its agents. With them and the model, it is enough to resume a run.
#pragma once

#include <map>
#include <string>

#include "core/rows.h"
#include "kernels/step/step.h"

namespace drove {

// The fields that change as a world runs, by name, as 32-bit words.
using FieldStates = std::map<std::string, std::vector<u32>>;

inline std::string sound_state_name(size_t species) { return "sound" + std::to_string(species); }

// For each event, by name, a count for each species. An event that is missing has not happened.
using EventCounts = std::map<std::string, std::vector<u64>>;

struct Progress {
  u32 step = 0;
  u32 next_id = 0;
  EventCounts events;
  std::vector<kernels::Command> commands;
  FieldStates fields;
};

}  // namespace drove
