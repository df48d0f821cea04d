#include <csignal>

#include "cli/commands.h"
#include "mpi/launch.h"

int main(int argc, char** argv) {
  // Make a failed write return an error that can be reported, instead of killing the process with a signal.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return drove::launch([&](drove::Cluster* cluster) -> drove::Ending {
    try {
      return {drove::cli::dispatch(argc, argv, cluster), ""};
    } catch (const drove::Error& error) {
      return {error.kind() == drove::Error::Kind::kInput ? 2 : 1, error.what()};
    } catch (const std::bad_alloc&) {
      return {1, "out of memory; use fewer agents, a coarser terrain, or more MPI ranks"};
    } catch (const std::exception& error) {
      return {1, error.what()};
    }
  });
}
