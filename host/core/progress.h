// A world's state apart from its agents. With them and the model, it is enough to resume a run.
#pragma once

#include <map>
#include <string>

#include "core/rows.h"
#include "kernels/step/step.h"

namespace drove {

// What each HostRule has saved, by its name.
using FieldStates = std::map<std::string, std::vector<u32>>;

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
