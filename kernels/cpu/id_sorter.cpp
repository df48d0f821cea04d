#include "kernels/cpu/id_sorter.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace drove::kernels {

void IdSorter::sort(std::span<const u32> ids, u32* sorted, u32* places) {
  if (ids.empty()) return;
  u32 lowest = kNone;
  u32 highest = 0;
  for (const u32 id : ids) {
    lowest = std::min(lowest, id);
    highest = std::max(highest, id);
  }
  const u32 span = highest - lowest + 1;
  if (span / 2 > ids.size()) return sort_by_digits(ids, sorted, places);
  place_directly(ids, lowest, span, sorted, places);
}

void IdSorter::place_directly(std::span<const u32> ids, u32 lowest, u32 span, u32* sorted, u32* places) {
  spare_.assign(span, kNone);
  for (u32 place = 0; place < ids.size(); ++place) spare_[ids[place] - lowest] = place;
  // Writes every entry, and moves on only past those that are in use. The last one is, so nothing is written too far.
  for (u32 offset = 0, rank = 0; offset < span; ++offset) {
    sorted[rank] = lowest + offset;
    places[rank] = spare_[offset];
    rank += spare_[offset] != kNone ? 1 : 0;
  }
}

// A radix sort of the places. With three passes it ends in `places`.
void IdSorter::sort_by_digits(std::span<const u32> ids, u32* sorted, u32* places) {
  constexpr u32 kBits = 11;
  spare_.resize(ids.size());
  std::iota(spare_.begin(), spare_.end(), 0);
  u32* from = spare_.data();
  u32* to = places;
  for (u32 shift = 0; shift < 32; shift += kBits, std::swap(from, to)) {
    const auto digit = [&](u32 id) { return id >> shift & ((1 << kBits) - 1); };
    std::array<u32, 1 << kBits> starts = {};
    for (const u32 id : ids) ++starts[digit(id)];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
    for (const u32 place : std::span(from, ids.size())) to[starts[digit(ids[place])]++] = place;
  }
  std::transform(places, places + ids.size(), sorted, [&](u32 place) { return ids[place]; });
}

}  // namespace drove::kernels
