// The second half of the CPU's counting sort, which copies each agent to its sorted place.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

// Prefetch distances, in entries: for the input, `step.next`, and for the output. The second is longer, because agents
// that have moved up one row of cells are written that far ahead.
inline constexpr size_t kEntriesAhead = 256, kPlacesAhead = 3072;

// Insertion sort is quadratic, so fuller slots than this are sorted with std::sort.
inline constexpr u32 kLongestInsertion = 128;

struct SlotRange {
  u32 first = 0, end = 0;

  bool holds(u32 slot) const { return slot - first < end - first; }
};

// Copies to `step.now` those entries [begin, end) of `step.next` that lie in `slots`, ordered by id within each slot.
// `ranks` says how many entries were counted into the same slot before each one. The calls must cover the entries in
// the order in which they were counted.
void move_into_order(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end);

// The same for slots of more than `kLongestInsertion` agents, which `move_into_order` leaves unsorted.
void sort_large_slots(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end);

}  // namespace drove::kernels
