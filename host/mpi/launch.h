// Runs the program alone or, under mpirun or srun, as one rank of many.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>

#include "core/ranks/cluster.h"

namespace drove {

// The program's exit status and error message.
struct Ending {
  int status;
  std::string error;  // Empty if there was none.

  int report() const {
    if (!error.empty()) std::fprintf(stderr, "drove: error: %s\n", error.c_str());
    return status;
  }
};

// How many ranks a launcher has started, or 0 without one.
inline long launched_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* count = std::getenv(name)) return std::strtol(count, nullptr, 10);
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("PMIX_RANK") != nullptr && tasks != nullptr ? std::strtol(tasks, nullptr, 10) : 0;
}

// Reports an error once, ends every rank if one fails, and returns the exit status.
int launch(const std::function<Ending(Cluster*)>& program);

}  // namespace drove
