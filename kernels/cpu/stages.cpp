#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/target.h"
#include "kernels/sort.h"

namespace drove::kernels {
namespace {

template <int D>
__attribute__((flatten)) void order_range(const Step& shared, u32 begin, u32 end) {
  const Step step = shared;  // A copy that no store can alias.
  for (u32 index = begin; index < end; ++index) {
    if (step.keys[index] != kNone) move_into_order<TargetLane, D>(step, index, step.keys[index]);
  }
}

template <class S>
__attribute__((flatten, noinline)) void run_range(const Step& shared, S stage, u32 begin, u32 end) {
  const Step step = shared;
  if constexpr (std::is_base_of_v<Reduction, S>) {
    Totals totals;
    for (u32 index = begin; index < end; ++index) run_stage(stage, step, index, totals);
    totals.merge_into(stage.target);
  } else {
    for (u32 index = begin; index < end; ++index) run_stage(stage, step, index);
  }
}

}  // namespace

template <>
void EntryPoints<kTarget>::move_into_order(const Step& step, u32 begin, u32 end) {
  (step.dimensions == 2 ? order_range<2> : order_range<3>)(step, begin, end);
}

template <>
__attribute__((flatten)) void EntryPoints<kTarget>::run(const Step& step, const Stage& stage, u32 begin, u32 end) {
  std::visit([&](const auto& one) { run_range(step, one, begin, end); }, stage);
}

}  // namespace drove::kernels
