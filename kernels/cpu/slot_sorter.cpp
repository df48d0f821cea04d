#include "kernels/cpu/slot_sorter.h"

#include <algorithm>

#include "kernels/cpu/prefetch.h"
#include "kernels/cpu/threads.h"

namespace drove::kernels {
namespace {

constexpr u32 kKeysPerPiece = 2048;

u32 start_of(const Step& step, u32 piece) { return std::min(piece * kKeysPerPiece, step.status->moved); }

// Slot s is counted in starts[s + 1], so that an inclusive prefix sum in place turns the counts into the starts.
u32* counters_of(const Step& step) { return step.grid.starts + 1; }

}  // namespace

template <class Work>
void SlotSorter::for_each_band(Work work) {
  const auto count = static_cast<u32>(bands_.size());
  for_each_piece(static_cast<int>(count), count, 1, [&](u32 k, u32) { work(bands_[k]); });
}

template <class Visit>
void SlotSorter::for_each_foreign_piece(const Band& band, Visit visit) const {
  for (u32 piece = 0; piece < outliers_.size(); ++piece) {
    const bool own = piece >= band.first_piece && piece < band.end_piece;
    if (!own && outliers_[piece].lowest < band.slots.end && outliers_[piece].highest >= band.slots.first) visit(piece);
  }
}

u32 SlotSorter::count_agents(const Step& step, u32* ranks, int threads) {
  outliers_.resize((step.status->moved + kKeysPerPiece - 1) / kKeysPerPiece);
  choose_bands(step, threads);
  for_each_band([&](Band& band) {
    std::fill(counters_of(step) + band.slots.first, counters_of(step) + band.slots.end, 0);
    for (u32 piece = band.first_piece; piece < band.end_piece; ++piece)
      outliers_[piece] = assign_ranks(step, ranks, band, piece);
  });
  for_each_band(
      [&](Band& band) { for_each_foreign_piece(band, [&](u32 piece) { assign_ranks(step, ranks, band, piece); }); });
  for (size_t k = 1; k < bands_.size(); ++k) bands_[k].first_agent = bands_[k - 1].first_agent + bands_[k - 1].agents;
  for_each_band([&](Band& band) { sum_counters(step, band); });
  return std::ranges::max_element(bands_, {}, &Band::fullest)->fullest;
}

void SlotSorter::move_agents(const Step& step, const u32* ranks) {
  for_each_band([&](const Band& band) {
    const auto over_pieces = [&](auto move) {
      move(step, ranks, band.slots, start_of(step, band.first_piece), start_of(step, band.end_piece));
      for_each_foreign_piece(
          band, [&](u32 piece) { move(step, ranks, band.slots, start_of(step, piece), start_of(step, piece + 1)); });
    };
    over_pieces(move_into_order);
    if (band.fullest > kLongestInsertion) over_pieces(sort_large_slots);
  });
}

// Gives each band an equal share of the work, judged by where the agents were one step ago. An agent costs about as
// much as 8 slots.
void SlotSorter::choose_bands(const Step& step, u32 count) {
  const Grid& grid = step.grid;
  const auto work_before = [&](const u32& start) { return u64{start} * 8 + static_cast<u64>(&start - grid.starts); };
  const u64 total = work_before(grid.starts[grid.slots]);
  const auto pieces = static_cast<u32>(outliers_.size());
  bands_.resize(count);
  Band before;
  for (u32 k = 0; k < count; ++k) {
    const u32* end = std::partition_point(grid.starts, grid.starts + grid.slots, [&](const u32& start) {
      return work_before(start) * count < total * (k + 1);
    });
    bands_[k] = before = {.slots = {before.slots.end, static_cast<u32>(end - grid.starts)},
                          .first_piece = before.end_piece,
                          .end_piece = k + 1 < count ? std::min(*end / kKeysPerPiece, pieces) : pieces};
  }
}

// Counts the band's agents in a piece, and leaves in `ranks` how many came to the same slot before each.
SlotSorter::KeySpan SlotSorter::assign_ranks(const Step& step, u32* ranks, Band& band, u32 piece) {
  const SlotRange slots = band.slots;
  const u32* keys = step.keys;
  u32* counters = counters_of(step);
  const u32 begin = start_of(step, piece);
  const u32 end = start_of(step, piece + 1);
  u32 found = end - begin;
  KeySpan outliers;
  const auto look_ahead = [&](size_t line) {
    prefetch<kToRead>(keys + line + kEntriesAhead);
    prefetch<kToWrite>(ranks + line + kEntriesAhead);
    if (slots.holds(keys[line])) prefetch<kToWrite>(counters + keys[line] + kPlacesAhead);
  };
  for_each_by_lines(begin, end, look_ahead, [&](size_t index) {
    const u32 slot = keys[index];
    if (slots.holds(slot)) [[likely]] {
      ranks[index] = counters[slot]++;
    } else {
      --found;
      if (slot != kNone) outliers = {std::min(outliers.lowest, slot), std::max(outliers.highest, slot)};
    }
  });
  band.agents += found;
  return outliers;
}

void SlotSorter::sum_counters(const Step& step, Band& band) {
  u32* counters = counters_of(step);
  u32 start = band.first_agent;
  u32 fullest = 0;
  for (size_t slot = band.slots.first, end = band.slots.end; slot < end; ++slot) {
    fullest = std::max(fullest, counters[slot]);
    counters[slot] = start += counters[slot];
  }
  band.fullest = fullest;
}

}  // namespace drove::kernels
