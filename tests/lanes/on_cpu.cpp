// Compiled once for each instruction set.
#include "kernels/cpu/target.h"
#include "operations.h"

namespace drove::kernels::lane_tests {

// Flattened, or the linker could give an AVX copy of an inline function to a CPU that has no AVX.
template <>
__attribute__((flatten)) void run_on_cpu<kTarget>(const Job& job) {
  for (u32 first = 0; first < job.cases; first += Lanes<TargetLane>::kWidth) CasesInLanes<TargetLane>(job, first).run();
}

}  // namespace drove::kernels::lane_tests
