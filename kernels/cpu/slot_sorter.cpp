#include "kernels/cpu/slot_sorter.h"

#include <span>

#include "kernels/cpu/threads.h"

namespace drove::kernels {
namespace {
constexpr u32 kKeysPerPiece = 2048;
}

u32 SlotSorter::place_agents(const Step& step, int threads) {
  measure_pieces(step, threads);
  choose_bands(step.grid, threads);
  const auto band_count = static_cast<u32>(bands_.size());
  for_each_piece(threads, band_count, 1, [&](u32 k, u32) { count(step, bands_[k]); });
  for (u32 k = 1; k < band_count; ++k) bands_[k].first_agent = bands_[k - 1].first_agent + bands_[k - 1].agents;
  for_each_piece(threads, band_count, 1, [&](u32 k, u32) { place(step, bands_[k]); });
  u32 fullest = 0;
  for (const Band& band : bands_) fullest = std::max(fullest, band.fullest);
  return fullest;
}

void SlotSorter::measure_pieces(const Step& step, int threads) {
  const u32 moved = step.status->moved;
  pieces_.resize((moved + kKeysPerPiece - 1) / kKeysPerPiece);
  if (threads == 1) return std::fill(pieces_.begin(), pieces_.end(), KeyRange{0, kNone});
  for_each_piece(threads, static_cast<u32>(pieces_.size()), 16, [&](u32 first, u32 last) {
    for (u32 piece = first; piece < last; ++piece) {
      // kNone is the highest key unsigned and the lowest signed, so it widens neither end.
      u32 lowest = kNone;
      int highest = 0;
      const u32* end = step.keys + std::min(moved, (piece + 1) * kKeysPerPiece);
      for (const u32* key = step.keys + size_t{piece} * kKeysPerPiece; key < end; ++key) {
        lowest = std::min(lowest, *key);
        highest = std::max(highest, static_cast<int>(*key));
      }
      pieces_[piece] = {lowest, static_cast<u32>(highest)};
    }
  });
}

// Equal shares of the work, judged by where the agents were one step ago.
void SlotSorter::choose_bands(const Grid& grid, int threads) {
  const auto work_before = [&](const u32& start) { return u64{start} * 4 + static_cast<u64>(&start - grid.starts); };
  const u64 total = work_before(grid.starts[grid.slots]);
  bands_.assign(threads, {});
  for (int k = 0; k < threads; ++k) {
    const u32* end = std::partition_point(grid.starts, grid.starts + grid.slots, [&](const u32& start) {
      return work_before(start) * threads < total * (k + 1);
    });
    bands_[k].first_slot = k == 0 ? 0 : bands_[k - 1].end_slot;
    bands_[k].end_slot = static_cast<u32>(end - grid.starts);
  }
}

template <class Visit>
void SlotSorter::for_each_piece_of(const Step& step, const Band& band, Visit visit) const {
  for (u32 piece = 0; piece < pieces_.size(); ++piece) {
    if (pieces_[piece].highest < band.first_slot || pieces_[piece].lowest >= band.end_slot) continue;
    const u32 first = piece * kKeysPerPiece;
    visit(first, std::span(step.keys + first, std::min(step.status->moved - first, kKeysPerPiece)));
  }
}

// A slot's counter is the next slot's start: counting up while placing leaves it at just that value.
void SlotSorter::count(const Step& step, Band& band) const {
  u32* counters = step.grid.starts + 1;
  std::fill(counters + band.first_slot, counters + band.end_slot, 0);
  u32 agents = 0;
  for_each_piece_of(step, band, [&, own = band](u32, std::span<const u32> keys) {
    u32 found = 0;
    for (const u32 slot : keys) {
      if (!own.holds(slot)) continue;
      ++counters[slot];
      ++found;
    }
    agents += found;
  });
  band.agents = agents;
}

void SlotSorter::place(const Step& step, Band& band) const {
  u32* counters = step.grid.starts + 1;
  u32 start = band.first_agent;
  u32 fullest = 0;
  for (u32 slot = band.first_slot, end = band.end_slot; slot < end; ++slot) {
    const u32 size = counters[slot];
    counters[slot] = start;
    start += size;
    fullest = std::max(fullest, size);
  }
  band.fullest = fullest;
  u32* placed = step.placed;
  for_each_piece_of(step, band, [&, own = band](u32 index, std::span<const u32> keys) {
    for (const u32 slot : keys) {
      if (own.holds(slot)) placed[counters[slot]++] = index;
      ++index;
    }
  });
}

}  // namespace drove::kernels
