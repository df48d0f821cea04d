// Runs the program alone or, under mpirun or srun, as one rank of many.
#pragma once

#include <cstdio>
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

using Program = std::function<Ending(Cluster*)>;

// The interface of module.cpp.
struct Mpi {
  int (*run_as_rank)(const Program& program, int most_threads);
};

// Runs `command`, which returns the exit status or throws. Reports an error once, and ends every rank if one fails.
int launch(const std::function<int(Cluster*)>& command);
// False on all ranks but the first, going by the launcher's environment. It does not start MPI.
bool is_first_process();

}  // namespace drove
