// The second half of the CPU's counting sort.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

// How far the sort prefetches: along `step.next`, and along the slots, where some agents land a row farther on.
inline constexpr size_t kEntriesAhead = 256, kPlacesAhead = 3072;

inline constexpr u32 kLongestInsertion = 128;

struct SlotRange {
  u32 first = 0, end = 0;

  bool holds(u32 slot) const { return slot - first < end - first; }
};

// Copies to `step.now`, with ties by id, those entries [begin, end) of `step.next` that lie in `slots`.
// `ranks` has each entry's rank in its slot, and the calls must come to the entries in that order.
void move_into_order(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end);

// The same for slots of more than `kLongestInsertion` agents, which `move_into_order` leaves in disorder.
void sort_large_slots(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end);

}  // namespace drove::kernels
