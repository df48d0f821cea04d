// The parts of the counting sort that both back ends share. It moves `step.next` into `step.now`.
#pragma once

#include "kernels/step/species.h"

namespace drove::kernels {

// Pairs are counted only for agents in slots this full: the cost of all others is linear in their number.
inline constexpr u32 kCrowdedSlot = 16;

// The pairs that entry `index` of `step.next` would test, if its slot is crowded.
template <int D>
DROVE_FN u64 crowded_pairs(const Step& step, u32 index, u32 slot_size) {
  if (slot_size < kCrowdedSlot) return 0;
  u64 pairs = 0;
  const float sight = step.species[step.next.species(index)].sight;
  walk(step.grid, step.next.body<float, D>(index).position, true, sight, Images::kEachAgentOnce,
       [&](u32 begin, u32 end, const Vec<float, D>&) { pairs += end - begin; });
  return pairs;
}

// Whether the guards let the sort replace the state.
DROVE_FN bool may_commit(const Step& step) {
  return step.status->faulty_id == kNone && step.status->pairs <= step.max_pairs;
}

// Run by one thread, once the slots are scanned and the pairs are counted.
DROVE_FN void commit(const Step& step, u32 steps_taken) {
  Status& status = *step.status;
  if (may_commit(step)) {
    status.count = step.grid.starts[step.grid.slots];
    status.step += steps_taken;
  } else {
    status.fault = status.faulty_id != kNone ? Fault::kNotFinite : Fault::kCrowded;
  }
}

// Run by one thread as the agents move.
DROVE_FN void begin_moving(const Step& step) {
  if (!step.running()) return;
  step.status->moved = step.status->count;
  step.status->pairs = 0;
}

}  // namespace drove::kernels
