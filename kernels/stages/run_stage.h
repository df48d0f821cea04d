// Calls a stage for one index, through its `run` or its `run_on`; see stage.h.
#pragma once

#include "kernels/stages/stage.h"
#include "kernels/step/neighbors.h"
#include "kernels/step/species.h"

namespace drove::kernels {

template <int D>
DROVE_FN Agent<float, D> agent_at(const Step& step, u32 index) {
  return {step, step.now.species(index), index, true, step.now.body<float, D>(index)};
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
  if (!concerned<float, D>(step, stage, index)) return;
  if constexpr (RunsOnAgents<Stage, Sums...>) {
    stage.run_on(agent_at<D>(step, index), totals...);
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
