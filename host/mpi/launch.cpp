#include "mpi/launch.h"

#include <cstdlib>

#include "core/fail.h"
#include "io/modules.h"
#include "kernels/device.h"

namespace drove {
namespace {

long number_in(const char* variable) {
  const char* text = std::getenv(variable);
  return text != nullptr ? std::strtol(text, nullptr, 10) : 0;
}

// What a launcher says in the environment. Without one, `ranks` is 0.
struct Launcher {
  const char* variable = "";
  long ranks = 0, rank = 0;
};

Launcher find_launcher() {
  for (const auto& [ranks, rank] : {std::pair("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
                                    {"PMI_SIZE", "PMI_RANK"},
                                    {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"}}) {
    if (std::getenv(ranks) != nullptr) return {ranks, number_in(ranks), number_in(rank)};
  }
  if (std::getenv("PMIX_RANK") == nullptr) return {};
  return {"SLURM_STEP_NUM_TASKS", number_in("SLURM_STEP_NUM_TASKS"), number_in("PMIX_RANK")};
}

// Started by another MPI's launcher, MPI finds no other ranks, and carries on alone.
void check_size(const Launcher& launcher, const Cluster& cluster) {
  if (cluster.size() == launcher.ranks) return;
  bad_input(
      "the launcher started {} processes ({}), but drove's MPI sees {}, so each would repeat the whole job. Use the "
      "mpirun of the MPI that drove was built with (on Debian, mpirun.openmpi) or `srun --mpi=pmix`, or build drove "
      "with the launcher's MPI. For separate jobs, start each with `env -u {}`",
      launcher.ranks, launcher.variable, cluster.size(), launcher.variable);
}

// Only a warning, because srun without MPI is also a way to start separate jobs.
void warn_of_unknown_launcher() {
  for (const auto& [variable, most_if_alone] :
       {std::pair("SLURM_STEP_NUM_TASKS", 1), {"PMIX_RANK", 0}, {"PMI_RANK", 0}, {"PMI_ID", 0}, {"PALS_RANKID", 0}}) {
    if (number_in(variable) <= most_if_alone) continue;
    std::fprintf(stderr,
                 "drove: warning: %s is %ld, but the launcher is not one that drove's MPI knows, so each process does "
                 "its whole job alone; to share one job, use that MPI's mpirun or `srun --mpi=pmix`\n",
                 variable, number_in(variable));
    return;
  }
}

}  // namespace

bool is_first_process() {
  const Launcher launcher = find_launcher();
  return launcher.ranks == 0 || launcher.rank == 0;
}

int launch(const std::function<int(Cluster*)>& command) {
  const Launcher launcher = find_launcher();
  const Program program = [&](Cluster* cluster) -> Ending {
    try {
      if (cluster != nullptr) check_size(launcher, *cluster);
      return {command(cluster), ""};
    } catch (const Error& error) {
      return {error.kind() == Error::Kind::kInput ? 2 : 1, error.what()};
    } catch (const std::bad_alloc&) {
      return {1, "out of memory; use fewer agents, a coarser terrain, or more MPI ranks"};
    } catch (const std::exception& error) {
      return {1, error.what()};
    }
  };
  if (launcher.ranks == 0) {
    warn_of_unknown_launcher();
    return program(nullptr).report();
  }
  const Mpi* mpi = nullptr;
  try {
    constexpr Module kMpi = {"mpi", "MPI", "openmpi-bin", "libopenmpi-dev"};
    mpi = static_cast<const Mpi*>(load_module(kMpi, "without MPI, each rank would repeat the whole run"));
  } catch (const Error& error) {
    return launcher.ranks > 1 ? Ending{2, error.what()}.report() : program(nullptr).report();
  }
  return mpi->run_as_rank(program, kernels::default_cpu_threads());
}

}  // namespace drove
