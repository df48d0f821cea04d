// Takes launch.cpp's place in a build without MPI.
#include "mpi/launch.h"

namespace drove {

int launch(const std::function<Ending(Cluster*)>& program) {
  if (launched_ranks() > 1)
    return Ending{2, "this build has no MPI, so each rank would repeat the whole run; build drove with DROVE_MPI=ON"}
        .report();
  return program(nullptr).report();
}

}  // namespace drove
