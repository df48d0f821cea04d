// How the SIMD kernels call a neighbor loop: inline, or as a function of its own. It changes no result.
#pragma once

#include "kernels/cpu/wide_lane.h"
#include "kernels/step/gather.h"

#if HWY_STATIC_TARGET == HWY_AVX3
#include "kernels/cpu/crowd_avx512.h"
#include "kernels/cpu/neighbors_avx512.h"
#else
#include "kernels/cpu/neighbors_avx2.h"
#endif

namespace drove::kernels::HWY_NAMESPACE {

// WORKAROUND out_of_line
template <class Pass, class VisitAll = VisitNeighbors, class A, class Notes>
__attribute__((flatten, noinline)) void run_out_of_line(A& agent, Notes& notes) {
  Pass::run(agent, notes, VisitAll());
}

#if HWY_STATIC_TARGET == HWY_AVX3

// The function gets copies. Given the originals' addresses, the caller could not keep them in registers.
template <class Pass, class Notes>
DROVE_FN void run_on_crowd(Agent<Wide, 2>& agent, Notes& notes) {
  using Rules = typename Pass::Rules;
  Agent<Wide, 2> copy(agent.step, agent.species_index, agent.index, agent.active, {agent.position, agent.velocity});
  AllNotes<Rules, Agent<Wide, 2>> copied;
  copied.template copy_from<Rules>(notes);
  run_out_of_line<Pass, VisitCrowd>(copy, copied);
  notes.template copy_from<Rules>(copied);
  agent.neighbors = copy.neighbors;
}

template <class Pass, class Kernel, int D, class Notes>
DROVE_FN void run_pass(Agent<Wide, D>& agent, Notes& notes) {
  if constexpr (D == 2 && !Pass::kGeneral) {
    if (is_crowd(agent)) [[unlikely]]
      return run_on_crowd<Pass>(agent, notes);
  }
  // AVX-512 has twice the registers, which is enough for the smaller kernel to inline its loops.
  if constexpr (Kernel::kGeneralLoop) {
    run_out_of_line<Pass>(agent, notes);
  } else {
    Pass::run(agent, notes);
  }
}

#else

template <class Pass, class Kernel, int D, class Notes>
DROVE_FN void run_pass(Agent<Wide, D>& agent, Notes& notes) {
  run_out_of_line<Pass>(agent, notes);
}

#endif

}  // namespace drove::kernels::HWY_NAMESPACE
