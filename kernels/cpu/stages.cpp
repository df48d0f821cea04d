#include "kernels/cpu/companions.h"
#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/target.h"

namespace drove::kernels {
namespace {

template <class F, int D, class S, class... Sums>
DROVE_FN void run_in_lanes(const Step& step, const S& stage, u32 begin, u32 end, Sums&... totals) {
  for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
    const Body<F, D> body = step.now.body<F, D>(first);
    const Mask<F> wanted = Lanes<F>::count_from(first) < end && stage.template concerns<F, D>(step, first);
    for_each_company(step, body.position, step.now.species<F>(first), wanted, [&](u32 species, Mask<F> active) {
      stage.run_on(Agent<F, D>(step, step.species[species], species, first, active, body), totals...);
    });
  }
}

template <class S, class... Sums>
DROVE_FN void run_each(const Step& step, const S& stage, u32 begin, u32 end, Sums&... totals) {
  if constexpr (requires { stage.run_on(agent_at<2>(step, begin), totals...); }) {
    if (step.dimensions == 2) {
      run_in_lanes<TargetLane, 2>(step, stage, begin, end, totals...);
    } else {
      run_in_lanes<TargetLane, 3>(step, stage, begin, end, totals...);
    }
  } else if constexpr (requires { stage.template concerns<TargetLane, 2>(step, begin); }) {
    constexpr u32 kWidth = Lanes<TargetLane>::kWidth;
    for (u32 first = begin; first < end; first += kWidth) {
      const Mask<TargetLane> concerned = step.dimensions == 2 ? stage.template concerns<TargetLane, 2>(step, first)
                                                              : stage.template concerns<TargetLane, 3>(step, first);
      if (!any(concerned)) continue;
      for (u32 index = first; index < min(first + kWidth, end); ++index) run_stage(stage, step, index, totals...);
    }
  } else {
    for (u32 index = begin; index < end; ++index) run_stage(stage, step, index, totals...);
  }
}

template <class S>
__attribute__((flatten, noinline)) void run_range(const Step& shared, S stage, u32 begin, u32 end) {
  const Step step = shared;
  if constexpr (std::is_base_of_v<Reduction, S>) {
    Totals totals;
    run_each(step, stage, begin, end, totals);
    totals.merge_into(stage.target);
  } else {
    run_each(step, stage, begin, end);
  }
}

}  // namespace

template <>
__attribute__((flatten)) void EntryPoints<kTarget>::run(const Step& step, const Stage& stage, u32 begin, u32 end) {
  std::visit([&](const auto& one) { run_range(step, one, begin, end); }, stage);
}

}  // namespace drove::kernels
