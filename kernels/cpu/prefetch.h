// Software prefetching. A step reads and writes many arrays at once, more than the hardware's prefetcher follows well.
#pragma once

#include "kernels/step/agents.h"

namespace drove::kernels {

inline constexpr u32 kWordsPerLine = 16;

enum Access { kToRead, kToWrite };

template <Access kAccess>
DROVE_FN void prefetch(const void* address) {
  __builtin_prefetch(address, kAccess);
  // GCC 12 takes a function that only prefetches to have no effect, and removes the calls to it.
  asm volatile("");
}

template <int D, u32 kCount, Access kAccess>
DROVE_FN void prefetch_bodies(const Agents& agents, size_t first) {
  DROVE_UNROLL
  for (size_t k = 0; k < size_t{kCount} * 2 * D; k += kWordsPerLine) prefetch<kAccess>(agents.record<D>(first) + k);
}

// The bodies and every column of `kCount` agents, from `first` on.
template <int D, u32 kCount, Access kAccess>
DROVE_FN void prefetch_agents(const Agents& agents, size_t first) {
  static_assert(kCount <= kWordsPerLine);
  prefetch_bodies<D, kCount, kAccess>(agents, first);
  for (u32 column = 0; column < agents.column_count; ++column) prefetch<kAccess>(agents.used_column(column) + first);
}

// Calls `visit(index)` on [begin, end), and `look_ahead(index)` once for every 16 indices: one cache line of words.
template <class LookAhead, class Visit>
DROVE_FN void for_each_by_lines(size_t begin, size_t end, LookAhead look_ahead, Visit visit) {
  for (; begin + kWordsPerLine <= end; begin += kWordsPerLine) {
    look_ahead(begin);
    DROVE_UNROLL
    for (size_t k = 0; k < kWordsPerLine; ++k) visit(begin + k);
  }
  for (; begin < end; ++begin) visit(begin);
}

}  // namespace drove::kernels
