// Stages that bring agents into the sort, or pick them out for another process.
#pragma once

#include "kernels/cpu/prefetch.h"
#include "kernels/stages/run_stage.h"

namespace drove::kernels {

// Computes the sort keys of agents that the host has written into `step.next`.
struct AssignKeys {
  u32 first, count;

  DROVE_FN u32 size(const Step& /*step*/) const { return count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 offset) const {
    const u32 slot = slot_of(step.grid, step.next.body<float, D>(first + offset).position);
    step.keys[first + offset] = slot;
    if (step.counts != nullptr) atomic_add(step.counts + slot, 1U);
  }
};

// Overwrites these entries of `step.now`, which must then be sorted again.
struct Replace {
  Agents with;
  const u32* indices;
  u32 count;

  DROVE_FN u32 size(const Step& /*step*/) const { return count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 k) const {
    copy_agent<D>(with, k, step.now, indices[k]);
  }
};

// Takes back the keys that AssignKeys has given to these entries of `step.next`, so that the sort drops them.
struct DropKeys {
  const u32* indices;
  u32 count;

  DROVE_FN u32 size(const Step& /*step*/) const { return count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 k) const {
    u32& key = step.keys[indices[k]];
    if (step.counts != nullptr) atomic_decrement(step.counts + key);
    key = kNone;
  }
};

// Copies this rank's own agents to `step.next` unmoved, so that they can be sorted again without taking a step.
struct StandStill : PerAgent {
  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    step.keys[index] = kNone;
    if (!step.subdomain.owns(step.now.body<float, D>(index).position)) return;
    copy_agent<D>(step.now, index, step.next, index);
    AssignKeys{index, 1}.run<D>(step, 0);
  }
};

// Copies to `outbox` the moved agents that are outside the subdomain or could be sensed from outside it.
// `Status::selected` counts them, also past the outbox's capacity.
struct SelectBorder {
  Agents outbox;
  u32 capacity;
  float sights;  // Widens the border to at least this many of the agent's own sight.

  static DROVE_FN u32 size(const Step& step) { return step.running() ? step.status->moved : 0; }

  template <class F>
  static DROVE_FN F reach_of(const Species& species, float sights, F x) {
    const float sensed = 1.01f * max(species.sensed_within, sights * species.sight);
    return mad(abs(x), F(0x1p-20f), F(sensed));  // Both margins are larger than any rounding error.
  }

  // Uses the reach of the first lane's species. Lanes of other species are all kept, and `run` tests them one by one.
  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& step, u32 first) const {
    if constexpr (Lanes<F>::kWidth > 1) prefetch_bodies<D, Lanes<F>::kWidth, kToRead>(step.next, size_t{first} + 256);
    const Subdomain& subdomain = step.subdomain;
    const F x = subdomain.coordinate(step.next.body<F, D>(first).position);
    const float period = step.grid.axes[subdomain.axis].period;
    const u32 species = step.next.species(first);
    const F reach = reach_of(step.species[species], sights, max(abs(x), F(period)));
    const Mask<F> near_boundary = Mask<F>(period > 0) && (x < reach || x + reach > period);
    const Mask<F> deep_inside = x - reach >= subdomain.low && x + reach < subdomain.high && !near_boundary;
    return !(deep_inside && step.next.species<F>(first) == species);
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if (step.keys[index] == kNone || !concerns<float, D>(step, index)) return;
    const u32 place = atomic_add(&step.status->selected, 1U);
    if (place < capacity) copy_agent<D>(step.next, index, outbox, place);
  }
};

// Copies evenly spaced agents to `outbox`.
struct Sample {
  Agents outbox;
  u32 count;

  DROVE_FN u32 size(const Step& /*step*/) const { return count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 place) const {
    copy_agent<D>(step.now, (2ULL * place + 1) * step.status->count / (2ULL * count), outbox, place);
  }
};

}  // namespace drove::kernels
