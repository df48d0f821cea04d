// The fused kernel on the CPU: consecutive sorted agents share a batch of lanes.
#pragma once

#include "kernels/cpu/batches.h"
#include "kernels/cpu/prefetch.h"
#include "kernels/step/steer.h"

namespace drove::kernels {

template <class F, int D>
DROVE_FN void prefetch_batch(const Step& step, size_t index) {
  prefetch_agents<D, Lanes<F>::kWidth, kToWrite>(step.next, index);
  prefetch<kToWrite>(step.keys + index);
  for (u32 column = 0; column < step.now.column_count; ++column)
    prefetch<kToRead>(step.now.used_column(column) + index);
}

template <class Kernel, class F, int D>
__attribute__((flatten, noinline)) void steer_batches(const Step& shared, u32 begin, u32 end) {
  // No store can alias a local copy, so GCC 12 need not reload its members. That gains 4% in the migration scenario.
  const Step step = shared;
  for (u32 first = begin; first < end; first += Lanes<F>::kWidth) {
    if constexpr (Lanes<F>::kWidth > 1) prefetch_batch<F, D>(step, size_t{first} + 4 * Lanes<F>::kWidth);
    const Body<F, D> body = step.now.body<F, D>(first);
    const Mask<F> owned = Lanes<F>::count_from(first) < end && step.subdomain.owns(body.position);
    Word<F> slots = kNone;  // Ghosts keep this key, so the sort drops them.
    for_each_group(step, first, body, owned, [&](const Agent<F, D>& agent) {
      slots = select(agent.active, steer_and_move<Kernel>(agent), slots);
    });
    Lanes<F>::store(step.keys + first, slots, Mask<F>(true));
  }
}

template <class Kernel, class F>
void steer_on_cpu(const Step& step, u32 begin, u32 end) {
  (step.dimensions == 2 ? steer_batches<Kernel, F, 2> : steer_batches<Kernel, F, 3>)(step, begin, end);
}

}  // namespace drove::kernels
