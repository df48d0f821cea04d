#include "kernels/cpu/slot_order.h"

#include <algorithm>
#include <array>
#include <utility>

#include "kernels/cpu/prefetch.h"

namespace drove::kernels {
namespace {

// The copy loop is compiled for each number of columns from 2 to 6, and once for 7 or more.
constexpr u32 kFewestColumns = kEnergy + 1, kManyColumns = 7;

// Only the members that a copy needs, with a constant number of columns, so that the copy needs no inner loop.
// With GCC 12 that takes 3% off a step of flock.
template <u32 kColumns>
Agents with_columns(const Agents& agents) {
  return {agents.bodies,
          {agents.columns[kId], agents.columns[kEnergy]},
          agents.column_stride,
          kColumns < kManyColumns ? kColumns : agents.column_count};
}

// Insertion sort by id within one slot. Few agents need it, because those that stayed in their slot are still in order.
template <int D, u32 kColumns>
__attribute__((flatten, noinline)) void insert(const Step& step, size_t index, size_t place, u32 rank) {
  if (rank >= kLongestInsertion) return;
  const Agents from = with_columns<kColumns>(step.next);
  const Agents to = with_columns<kColumns>(step.now);
  const u32 id = from.columns[kId][index];
  for (const size_t first = place - rank; place > first && to.columns[kId][place - 1] > id; --place)
    copy_agent<D>(to, place - 1, to, place);
  copy_agent<D>(from, index, to, place);
}

template <int D>
void prefetch_line(const Step& step, const u32* ranks, SlotRange slots, size_t line) {
  if (!slots.holds(step.keys[line])) return;
  const u32* start = step.grid.starts + step.keys[line];
  prefetch<kToRead>(step.keys + line + kEntriesAhead);
  prefetch<kToRead>(ranks + line + kEntriesAhead);
  prefetch_agents<D, kWordsPerLine, kToRead>(step.next, line + kEntriesAhead);
  prefetch<kToRead>(start + kPlacesAhead);
  prefetch_agents<D, kWordsPerLine, kToWrite>(step.now, *start + kPlacesAhead);
}

template <int D, u32 kColumns>
__attribute__((flatten)) void move_agents(const Step& step, const u32* ranks, SlotRange slots, size_t begin,
                                          size_t end) {
  const Agents from = with_columns<kColumns>(step.next);
  const Agents to = with_columns<kColumns>(step.now);
  const auto move = [&, keys = step.keys, starts = step.grid.starts](size_t index) {
    if (!slots.holds(keys[index])) [[unlikely]]
      return;
    const u32 rank = ranks[index];
    const size_t place = starts[keys[index]] + rank;
    const u32 id = from.columns[kId][index];
    copy_agent<D>(from, index, to, place);
    // For rank 0, compares the id with itself, to avoid a branch that would often be mispredicted.
    if (to.columns[kId][place - (rank > 0 ? 1 : 0)] > id) [[unlikely]]
      insert<D, kColumns>(step, index, place, rank);
  };
  const auto look_ahead = [&](size_t line) { prefetch_line<D>(step, ranks, slots, line); };
  for_each_by_lines(begin, end, look_ahead, move);
}

template <int D, u32... kMore>
auto mover_for(u32 columns, std::integer_sequence<u32, kMore...> /*more*/) {
  return std::array{move_agents<D, kFewestColumns + kMore>...}[columns - kFewestColumns];
}

}  // namespace

void move_into_order(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end) {
  constexpr std::make_integer_sequence<u32, kManyColumns - kFewestColumns + 1> kMore;
  const u32 columns = std::min(step.next.column_count, kManyColumns);
  (step.dimensions == 2 ? mover_for<2>(columns, kMore) : mover_for<3>(columns, kMore))(step, ranks, slots, begin, end);
}

// Borrows the slot's id column in `step.now` to collect its agents' indices in `step.next`. After the slot's last
// agent, it sorts those indices by id, and copies the agents.
void sort_large_slots(const Step& step, const u32* ranks, SlotRange slots, u32 begin, u32 end) {
  const auto copy = step.dimensions == 2 ? copy_agent<2> : copy_agent<3>;
  const u32* ids = step.next.columns[kId];
  u32* sources = step.now.columns[kId];
  for (u32 index = begin; index < end; ++index) {
    if (!slots.holds(step.keys[index])) continue;
    const u32* start = step.grid.starts + step.keys[index];
    if (start[1] - start[0] <= kLongestInsertion) continue;
    const u32 place = start[0] + ranks[index];
    sources[place] = index;
    if (place + 1 < start[1]) continue;
    std::sort(sources + start[0], sources + start[1], [ids](u32 a, u32 b) { return ids[a] < ids[b]; });
    for (u32 k = start[0]; k < start[1]; ++k) copy(step.next, sources[k], step.now, k);
  }
}

}  // namespace drove::kernels
