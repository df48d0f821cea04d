// The neighbor loop for AVX-512. One instruction, vpermt2ps, lets each lane pick any of 32 floats. So within a sliding
// window of 32 candidates, each lane goes through its own neighbors, and skips those that only other lanes see.
#pragma once

#include <limits>

#include "kernels/cpu/candidate_walk.h"
#include "kernels/cpu/window_avx512.h"

namespace drove::kernels::HWY_NAMESPACE {

// A buffer of one batch's candidates, with a column for each coordinate. Loads may read past the last candidate, but no
// lane uses those values.
template <int D>
struct Candidates {
  static constexpr u32 kRoom = 20 * kBlock;
  static constexpr size_t kColumn = kRoom + 2 * kBlock;
  // The columns' offsets in `table`, so that one pointer to a block reaches all of them. The last column holds each
  // block's SeenBits.
  static constexpr size_t kPositions = 0, kVelocities = D * kColumn, kIndices = 2 * kVelocities,
                          kSeen = kIndices + kColumn;

  alignas(64) float table[kSeen + kColumn];

  // Appends at `place` those agents of the vector at `first` that are friends, and returns their number.
  template <Filter kFilter>
  DROVE_FN size_t put(size_t place, const Sight<kFilter, Wide, D>& sight, u32 first, u32 end) {
    const Body<Wide, D> body = sight.step.now.template body<Wide, D>(first);
    const WideWord index = Lanes<Wide>::count_from(first);
    const auto write = [&](auto packed) {
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) {
        packed(body.position[a]).store(table + place + kPositions + a * kColumn);
        packed(body.velocity[a]).store(table + place + kVelocities + a * kColumn);
      }
      if (sight.kKnowsWho) packed(float_from(index)).store(table + place + kIndices);
    };
    const WideMask friends = sight.are_friends(first);
    if (kFilter == Filter::kNothing || friends.all()) {
      write([](Wide x) { return x; });
      return kernels::min(end - first, kWideLanes);
    }
    const WideMask kept = friends && index < end;
    write([&](Wide x) { return Wide(hn::Compress(x.raw, kept.raw)); });
    return count_of(kept);
  }

  // Tests half a block of candidates, from `first` on, and adds to `seen` those that each lane has within sight.
  template <Filter kFilter>
  static DROVE_FN void look_at(const Sight<kFilter, Wide, D>& sight, const Vec<Wide, D>& center, const float* block,
                               size_t first, SeenBits& seen) {
    DROVE_UNROLL
    for (size_t k = 0; k < kBlock / 2; ++k) {
      const float* one = block + first + k;
      const auto position = Vec<Wide, D>::make([&](int a) { return Wide(one[kPositions + a * kColumn]); });
      // The offset's sign does not matter here. In this order, the subtraction broadcasts the candidate from memory.
      const Wide square = sight.square(sight.offset(position, center));
      seen.add(first + k, sight.kChecksEverything ? sight.reaches(square, kernels::bits_of(one[kIndices]))
                                                  : sight.reaches(square));
    }
  }

  template <Filter kFilter>
  DROVE_FN void find_seen(const Sight<kFilter, Wide, D>& sight, Vec<Wide, D> center, size_t count) {
    // A NaN coordinate fails every distance test. That masks the inactive lanes, and the entries past the last
    // candidate.
    const Wide nowhere = std::numeric_limits<float>::quiet_NaN();
    nowhere.store(table + kPositions + count);
    center[0] = select(sight.agent.active, center[0], nowhere);
    float* block = table;
    for (; block < table + count; block += kBlock) {
      SeenBits seen;
      look_at(sight, center, block, 0, seen);
      if (block + kBlock / 2 < table + count) look_at(sight, center, block, kBlock / 2, seen);
      float_from(seen.bits).store(block + kSeen);
    }
    Wide(0.0f).store(block + kSeen);
    Wide(0.0f).store(block + kSeen + kBlock);
  }

  static DROVE_FN SeenBits seen_in(const float* block) { return {bits_of(Wide::load(block + kSeen))}; }
  static DROVE_FN Vec<Wide, D> pick_vector(const float* columns, WideWord place) {
    return Vec<Wide, D>::make([&](int a) { return pick(columns + a * kColumn, place); });
  }
};

template <Filter kFilter, int D, class Visit>
DROVE_FN void visit_candidates(const Sight<kFilter, Wide, D>& sight, Candidates<D>& candidates, size_t count,
                               const Vec<Wide, D>& center, Visit& visit) {
  candidates.find_seen(sight, center, count);
  const float* block = candidates.table;
  Window window(candidates.seen_in(block), candidates.seen_in(block + kBlock));
  // Software pipelining: the next neighbor's square root starts while the rules run on this one.
  Candidate<Wide, D> waiting = {WideMask(false), Vec<Wide, D>::zero(), Vec<Wide, D>::zero(), 1.0f};
  while (block < candidates.table + count) {
    WideMask close = window.left();
    const WideWord place = window.take_first();
    const WideWord index = sight.kKnowsWho ? bits_of(pick(block + candidates.kIndices, place)) : WideWord(0U);
    // In a short loop it is cheaper to drop the agent itself here than to test every candidate for that.
    if (kFilter == Filter::kNotSelf) close = close && !(index == Lanes<Wide>::count_from(sight.agent.index));
    const u32 moved = window.slide(candidates.seen_in(block + 2 * kBlock));
    const Vec<Wide, D> offset =
        only(close, sight.offset(center, candidates.pick_vector(block + candidates.kPositions, place)));
    const auto other = sight.neighbor(waiting);
    const Wide distance = sqrt(sight.square(offset));
    visit(other);
    waiting = {close, offset, candidates.pick_vector(block + candidates.kVelocities, place), distance};
    if (sight.kKnowsWho) waiting.index = select(close, index, WideWord(0U));
    block += moved;
  }
  visit(sight.neighbor(waiting));
}

template <Filter kFilter, int D, class Visit>
DROVE_FN void visit_neighbors(const Sight<kFilter, Wide, D>& sight, Visit& visit) {
  Candidates<D> candidates;
  size_t count = 0;
  Vec<Wide, D> center = sight.agent.position;
  const auto restart = [&](const Vec<Wide, D>& place) {
    visit_candidates(sight, candidates, count, center, visit);
    count = 0;
    center = place;
  };
  walk_candidates<Candidates<D>::kRoom - kWideLanes>(
      sight, count, center, restart, [&](u32 first, u32 end) { count += candidates.put(count, sight, first, end); });
  visit_candidates(sight, candidates, count, center, visit);
}

}  // namespace drove::kernels::HWY_NAMESPACE
