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
  const Step step = shared;  // A copy that no store can alias.
  for (Batch<F> batch = {begin}; batch.first < end;) {
    const u32 first = batch.first;
    if constexpr (Lanes<F>::kWidth > 1) prefetch_batch<F, D>(step, size_t{first} + 4 * Lanes<F>::kWidth);
    const Body<F, D> body = step.now.body<F, D>(first);
    const Word<F> species = step.now.species<F>(first);
    const Mask<F> waiting = batch.undone(end) && step.subdomain.owns(body.position);
    Mask<F> active = waiting;
    Word<F> slots = kNone;
    if (any(waiting)) [[likely]] {
      active = lane_group(step, body.position, species, waiting);
      slots = select(active, steer_and_move<Kernel>(Agent<F, D>(step, first_of(species, active), first, active, body)),
                     slots);
    }
    Lanes<F>::store(step.keys + first, slots, !batch.done);
    batch.advance(waiting, active);
  }
}

template <class Kernel, class F>
void steer_on_cpu(const Step& step, u32 begin, u32 end) {
  (step.dimensions == 2 ? steer_batches<Kernel, F, 2> : steer_batches<Kernel, F, 3>)(step, begin, end);
}

}  // namespace drove::kernels
