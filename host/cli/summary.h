// What `drove run` prints at its end.
#pragma once

#include "cli/json.h"
#include "core/ranks/cluster.h"
#include "drove/world.hpp"

namespace drove::cli {

struct Outcome {
  std::uint32_t steps = 0;
  double seconds = 0, agent_steps = 0;
  int signal = 0;
  Traffic traffic;
  double imbalance = 1;  // The highest ratio seen of a rank's agent count to the mean over ranks.
};

// With a cluster, every rank calls this.
Json summarize(World& world, const Outcome& outcome, bool with_groups);
std::string in_words(const Json& summary);

}  // namespace drove::cli
