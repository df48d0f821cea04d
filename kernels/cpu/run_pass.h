// How the SIMD kernels call a neighbor loop: inline, or as a function of its own. It changes no result.
#pragma once

#include "kernels/cpu/wide_lane.h"
#include "kernels/step/gather.h"

#if HWY_STATIC_TARGET == HWY_AVX3
#include "kernels/cpu/crowd_avx512.h"
#include "kernels/cpu/neighbors_avx512.h"
#else
#include "kernels/cpu/neighbors_broadcast.h"
#endif

namespace drove::kernels::HWY_NAMESPACE {

// For GCC 12, which runs out of registers in a loop that is inlined into the whole kernel. Keeping the loop apart gains
// 10% on flock with AVX2.
template <class Pass, class VisitAll = VisitNeighbors, class A, class Notes>
__attribute__((flatten, noinline)) void run_out_of_line(A& agent, Notes& notes) {
  Pass::run(agent, notes, VisitAll());
}

template <class Pass, class Kernel, int D, class Notes>
DROVE_FN void run_pass(Agent<Wide, D>& agent, Notes& notes) {
#if HWY_STATIC_TARGET == HWY_AVX3
  if constexpr (D == 2 && !Pass::kSkipsSelf) {
    if (is_crowd(agent)) [[unlikely]]
      return run_out_of_line<Pass, VisitCrowd>(agent, notes);
  }
  // AVX-512 has twice the registers, enough to inline the flocking kernel's loops. That saves 5% of flock's
  // instructions.
  if constexpr (!Kernel::kGeneralLoop) return Pass::run(agent, notes);
#endif
  run_out_of_line<Pass>(agent, notes);
}

}  // namespace drove::kernels::HWY_NAMESPACE
