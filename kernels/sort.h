// The parts of the counting sort that both back ends share. It moves `step.next` into `step.now`.
#pragma once

#include "kernels/species.h"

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

// Each agent finds its own place among the ids of its slot, so a crowded slot is ordered by all its members.
template <class F>
DROVE_FN u32 sorted_place(const Step& step, u32 index, u32 slot) {
  const u32* start = step.grid.starts + slot;
  const u32 begin = start[0];
  const u32 end = start[1];
  const u32 id = step.next.columns[kId][index];
  constexpr u32 kWidth = Lanes<F>::kWidth;
  const u32* others = step.placed + begin;
  const u32* last = step.placed + end;
  u32 place = begin;
  DROVE_NO_UNROLL
  do {
    const Mask<F> in_slot = kWidth == 1 ? Mask<F>(true) : Lanes<F>::count_from(0) < static_cast<u32>(last - others);
    place += count_of(in_slot && Lanes<F>::load(others) < id);
    others += kWidth;
  } while (others < last);
  return place;
}

}  // namespace drove::kernels
