#include "kernels/cpu/batches.h"
#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/target.h"

namespace drove::kernels {
namespace {

using F = TargetLane;

template <int D, class S, class... Sums>
DROVE_FN void run_in_lanes(const Step& step, const S& stage, u32 begin, u32 end, Sums&... totals) {
  for (Batch<F> batch = {begin}; batch.first < end;) {
    const Mask<F> waiting = batch.undone(end) && concerned<F, D>(step, stage, batch.first);
    Mask<F> active = waiting;
    if (any(waiting)) {
      const Body<F, D> body = step.now.body<F, D>(batch.first);
      const Word<F> species = step.now.species<F>(batch.first);
      active = lane_group(step, body.position, species, waiting);
      stage.run_on(Agent<F, D>(step, first_of(species, active), batch.first, active, body), totals...);
    }
    batch.advance(waiting, active);
  }
}

template <int D, class S, class... Sums>
DROVE_FN void run_each(const Step& step, const S& stage, u32 begin, u32 end, Sums&... totals) {
  if constexpr (RunsOnAgents<S, Sums...>) {
    run_in_lanes<D>(step, stage, begin, end, totals...);
  } else {
    for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
      if (!any(concerned<F, D>(step, stage, first))) continue;
      for (u32 index = first; index < min(first + Lanes<F>::kWidth, end); ++index)
        stage.template run<D>(step, index, totals...);
    }
  }
}

template <class S>
__attribute__((flatten, noinline)) void run_range(const Step& shared, S stage, u32 begin, u32 end) {
  const Step step = shared;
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
  std::visit([&](const auto& one) { run_range(step, one, begin, end); }, stage);
}

}  // namespace drove::kernels
