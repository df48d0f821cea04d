// A stage is a struct with `size(step)` and `run<D>(step, index)`; a back end runs it for each index in any order.
// One that works on few agents may offer `concerns<F, D>(step, first)`, so that the CPU skips whole batches.
// One that looks around each agent has `run_on(agent)` in place of `run`, which the CPU calls with all its lanes.
#pragma once

#include "kernels/step/neighbors.h"

namespace drove::kernels {

struct PerAgent {
  static DROVE_FN u32 size(const Step& step) { return step.agent_count(); }
};

struct Once {
  static DROVE_FN u32 size(const Step& step) { return step.running() ? 1 : 0; }
};

// Its `run` takes a third argument, Totals to add to, and the back end adds those to `target`.
struct Reduction : PerAgent {
  Totals* target;
};

template <int D>
DROVE_FN Agent<float, D> agent_at(const Step& step, u32 index) {
  return {step, step.now.species(index), index, true, step.now.body<float, D>(index)};
}

// Whether this process answers for the agent, and it is of the given species.
template <int D, class F = float>
DROVE_FN Mask<F> is_member(const Step& step, u32 index, u32 species) {
  return step.now.species<F>(index) == species && step.subdomain.owns(step.now.body<F, D>(index).position);
}

template <class F, int D, class Stage>
DROVE_FN Mask<F> concerned(const Step& step, const Stage& stage, u32 first) {
  if constexpr (requires { stage.template concerns<F, D>(step, first); }) {
    return stage.template concerns<F, D>(step, first);
  } else {
    return Mask<F>(true);
  }
}

template <class Stage, class... Sums>
concept RunsOnAgents = requires(Stage stage, Agent<float, 2> agent, Sums&... totals) {
  stage.run_on(agent, totals...);
};

template <int D, class Stage, class... Sums>
DROVE_FN void run_one(const Stage& stage, const Step& step, u32 index, Sums&... totals) {
  if constexpr (RunsOnAgents<Stage, Sums...>) {
    if (concerned<float, D>(step, stage, index)) stage.run_on(agent_at<D>(step, index), totals...);
  } else {
    stage.template run<D>(step, index, totals...);
  }
}

template <class Stage, class... Sums>
DROVE_FN void run_stage(const Stage& stage, const Step& step, u32 index, Sums&... totals) {
  if (step.dimensions == 2) {
    run_one<2>(stage, step, index, totals...);
  } else {
    run_one<3>(stage, step, index, totals...);
  }
}

}  // namespace drove::kernels
