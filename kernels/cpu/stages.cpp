#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/target.h"
#include "kernels/sort.h"

namespace drove::kernels {
namespace {

template <int D>
__attribute__((flatten)) void order_range(const Step& shared, u32 begin, u32 end) {
  const Step step = shared;  // A copy that no store can alias.
  // Places first and copies second, because a store whose address comes late can hold up the loads behind it.
  constexpr u32 kBlock = 256;
  u32 places[kBlock];
  for (u32 first = begin; first < end; first += kBlock) {
    const u32 count = min(kBlock, end - first);
    for (u32 k = 0; k < count; ++k) {
      const u32 slot = step.keys[first + k];
      places[k] = slot != kNone ? sorted_place<TargetLane>(step, first + k, slot) : kNone;
    }
    const auto scatter = [&](auto copy) {
      for (u32 k = 0; k < count; ++k) {
        if (places[k] != kNone) copy(size_t{first} + k, size_t{places[k]});
      }
    };
    scatter([&](size_t from, size_t to) {
      __builtin_memcpy(step.now.record<D>(to), step.next.record<D>(from), sizeof(Body<float, D>));
    });
    for (u32 column = 0; column < step.now.column_count; ++column) {
      const u32* source = step.next.column(column);
      u32* target = step.now.column(column);
      scatter([&](size_t from, size_t to) { target[to] = source[from]; });
    }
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
