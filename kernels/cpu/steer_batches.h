// The fused kernel on the CPU: consecutive sorted agents share a batch of lanes.
#pragma once

#include "kernels/cpu/companions.h"
#include "kernels/steer.h"

namespace drove::kernels {

// A batch touches each array so seldom that the CPU does not see a stream in it.
template <class F, int D>
DROVE_FN void prefetch_batch(const Step& step, size_t index) {
  constexpr size_t kFloatsPerLine = 16;
  DROVE_UNROLL
  for (size_t k = 0; k < size_t{Lanes<F>::kWidth} * 2 * D; k += kFloatsPerLine)
    __builtin_prefetch(step.next.record<D>(index) + k, 1);
  __builtin_prefetch(step.keys + index, 1);
  for (u32 column = 0; column < step.now.column_count; ++column) {
    __builtin_prefetch(step.now.column(column) + index);
    __builtin_prefetch(step.next.column(column) + index, 1);
  }
}

template <class Rules, class F, int D>
__attribute__((flatten, noinline)) void steer_batches(const Step& shared, u32 begin, u32 end) {
  const Step step = shared;  // A copy that no store can alias.
  for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
    if constexpr (Lanes<F>::kWidth > 1) prefetch_batch<F, D>(step, size_t{first} + 4 * Lanes<F>::kWidth);
    const Body<F, D> body = step.now.body<F, D>(first);
    const Word<F> species = step.now.species<F>(first);
    Word<F> slots = kNone;
    const Mask<F> own = Lanes<F>::count_from(first) < end && step.territory.owns(body.position);
    for_each_company(step, body.position, species, own, [&](u32 kind, Mask<F> active) {
      slots = select(active, steer_and_move<Rules>(step, kind, first, active, body), slots);
    });
    Lanes<F>::store(step.keys + first, slots, Mask<F>(true));
  }
}

template <class Rules, class F>
void steer_on_cpu(const Step& step, u32 begin, u32 end) {
  (step.dimensions == 2 ? steer_batches<Rules, F, 2> : steer_batches<Rules, F, 3>)(step, begin, end);
}

}  // namespace drove::kernels
