// Runs a stage over a range of indices, with the lanes of one instruction set.
#include "kernels/cpu/batches.h"
#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/target.h"

namespace drove::kernels {
namespace {

using F = TargetLane;

template <int D, class S, class... Sums>
DROVE_FN void run_each(const Step& step, const S& stage, u32 begin, u32 end, Sums&... totals) {
  for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
    const Mask<F> wanted = Lanes<F>::count_from(first) < end && concerned<F, D>(step, stage, first);
    if (!any(wanted)) continue;
    if constexpr (RunsOnAgents<S, Sums...>) {
      for_each_group(step, first, step.now.body<F, D>(first), wanted,
                     [&](const Agent<F, D>& agent) { stage.run_on(agent, totals...); });
    } else {
      for_each_index(wanted, first, [&](u32 index) { stage.template run<D>(step, index, totals...); });
    }
  }
}

template <class S>
__attribute__((flatten, noinline)) void run_range(const Step& step, S stage, u32 begin, u32 end) {
  const auto run = [&](auto&... totals) {
    if (step.dimensions == 2) {
      run_each<2>(step, stage, begin, end, totals...);
    } else {
      run_each<3>(step, stage, begin, end, totals...);
    }
  };
  if constexpr (std::is_base_of_v<Reduction, S>) {
    Totals totals;
    run(totals);
    totals.merge_into(stage.target);
  } else {
    run();
  }
}

}  // namespace

template <>
__attribute__((flatten)) void EntryPoints<kTarget>::run(const Step& step, const Stage& stage, u32 begin, u32 end) {
  // std::visit would emit std::bad_variant_access's code here, with this instruction set, for the whole program to use.
  AllStages::for_each([&]<class S>(S*) {
    if (const S* one = std::get_if<S>(&stage)) run_range(step, *one, begin, end);
  });
}

}  // namespace drove::kernels
