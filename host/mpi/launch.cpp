#include "mpi/launch.h"

#include <cstdlib>

#include "drove/error.hpp"
#include "io/modules.h"
#include "kernels/device.h"

namespace drove {
namespace {

// How many ranks a launcher has started, or 0 without one.
long launched_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* count = std::getenv(name)) return std::strtol(count, nullptr, 10);
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return std::getenv("PMIX_RANK") != nullptr && tasks != nullptr ? std::strtol(tasks, nullptr, 10) : 0;
}

}  // namespace

int launch(const Program& program) {
  if (launched_ranks() == 0) return program(nullptr).report();
  const Mpi* mpi = nullptr;
  try {
    constexpr Module kMpi = {"mpi", "MPI", "openmpi-bin", "libopenmpi-dev"};
    mpi = static_cast<const Mpi*>(load_module(kMpi, "without MPI, each rank would repeat the whole run"));
  } catch (const Error& error) {
    return launched_ranks() > 1 ? Ending{2, error.what()}.report() : program(nullptr).report();
  }
  return mpi->run_as_rank(program, kernels::default_cpu_threads());
}

}  // namespace drove
