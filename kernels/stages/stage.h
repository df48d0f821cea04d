// A stage is any pass besides the fused kernel and the sort. It is a struct that holds its own arguments, and has:
//  - `size(step)`: how many indices there are.
//  - `run<D>(step, index)`, which a back end calls for each index, in any order and in parallel.
//  - Or `run_on(agent)` in place of `run`, if it looks at neighbors. The CPU calls that with a whole SIMD batch.
//  - Optionally `concerns<F, D>(step, first)`, a mask of the indices to run. The CPU tests a whole batch at once.
#pragma once

#include "kernels/math/totals.h"
#include "kernels/step/step.h"

namespace drove::kernels {

struct PerAgent {
  static DROVE_FN u32 size(const Step& step) { return step.agent_count(); }
};

struct Once {
  static DROVE_FN u32 size(const Step& step) { return step.running() ? 1 : 0; }
};

// Its `run` takes a last argument, the thread's own Totals. The back end adds all of those to `target`.
struct Reduction : PerAgent {
  Totals* target;
};

// Whether the agent is of the given species, and is not a ghost.
template <int D, class F = float>
DROVE_FN Mask<F> is_member(const Step& step, u32 index, u32 species) {
  const Mask<F> of_species = step.now.species<F>(index) == species;
  if (step.subdomain.axis < 0) return of_species;
  return of_species && step.subdomain.owns(step.now.body<F, D>(index).position);
}

// A reduction over the members of one species.
struct SpeciesReduction : Reduction {
  u32 species;

  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& step, u32 first) const {
    return is_member<D, F>(step, first, species);
  }
};

}  // namespace drove::kernels
