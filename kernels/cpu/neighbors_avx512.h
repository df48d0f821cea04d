// The neighbor loop for AVX-512. One instruction picks for each lane from a page of 32 floats, so each lane can go
// through its own neighbors, and skip those that only other lanes see. Highway 1.0 lacks the intrinsics used here.
#pragma once

#include <array>

#include "kernels/cpu/candidate_walk.h"

namespace drove::kernels::HWY_NAMESPACE {

inline constexpr u32 kPage = 32;

// For each lane, a set of places on a page. The highest bit is place 0.
class Places {
 public:
  DROVE_FN void clear() { bits_ = 0U; }
  DROVE_FN void add(size_t place, WideMask where) {
    static constexpr auto kBits = [] {
      std::array<u32, kPage> bits = {};
      for (u32 k = 0; k < kPage; ++k) bits[k] = 0x80000000U >> k;
      return bits;
    }();
    bits_.raw.raw = _mm512_mask_or_epi32(bits_.raw.raw, where.raw.raw, bits_.raw.raw, WideWord(kBits[place]).raw.raw);
  }
  DROVE_FN void keep_first(size_t count, WideMask where) {
    bits_ = select(where, bits_ & (kNone << (kPage - count)), 0U);
  }

  DROVE_FN WideMask left() const {
    return WideMask(hn::Mask<FloatTag>{_mm512_test_epi32_mask(bits_.raw.raw, bits_.raw.raw)});
  }
  DROVE_FN WideWord take_first() {
    const WideWord place(hn::Vec<WordTag>{_mm512_lzcnt_epi32(bits_.raw.raw)});
    bits_.raw.raw = _mm512_and_epi32(bits_.raw.raw, _mm512_srlv_epi32(_mm512_set1_epi32(0x7fffffff), place.raw.raw));
    return place;
  }

 private:
  WideWord bits_;
};

// The candidates of a batch, side by side in columns. Loads run past the last one, but no lane takes what they find.
template <int D>
struct Candidates {
  static constexpr u32 kRoom = 10 * kPage;
  using Column = float[kRoom];

  alignas(64) Column positions[D];
  Column velocities[D];
  u32 indices[kRoom];

  // Writes at `place` the friends among a vector of agents from `first` on, and returns their number.
  template <Filter kFilter>
  DROVE_FN size_t put(size_t place, const Sight<kFilter, Wide, D>& sight, u32 first, u32 end) {
    const Body<Wide, D> body = sight.step.now.template body<Wide, D>(first);
    const WideWord index = Lanes<Wide>::count_from(first);
    const auto write = [&](auto packed) {
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) {
        packed(body.position[a]).store(positions[a] + place);
        packed(body.velocity[a]).store(velocities[a] + place);
      }
      if (kFilter == Filter::kEverything)
        hn::StoreU(bits_of(packed(float_from(index))).raw, WordTag(), indices + place);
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

  // Which of the `count` candidates from `first` on each lane has within sight.
  template <Filter kFilter>
  DROVE_FN Places within_sight(const Sight<kFilter, Wide, D>& sight, const Vec<Wide, D>& center, size_t first,
                               size_t count) const {
    constexpr int kAtOnce = 4;
    Places places;
    places.clear();
    for (size_t group = 0; group < count; group += kAtOnce) {
      DROVE_UNROLL
      for (int k = 0; k < kAtOnce; ++k) {
        const size_t at = first + group + k;
        const auto position = Vec<Wide, D>::make([&](int a) { return Wide(positions[a][at]); });
        // This way round, the subtraction reads the candidate from memory.
        const Wide square = sight.square(sight.offset(position, center));
        places.add(group + k,
                   kFilter == Filter::kEverything ? sight.reaches(square, indices[at]) : sight.reaches(square));
      }
    }
    places.keep_first(count, sight.agent.active);
    return places;
  }

  static DROVE_FN Vec<Wide, D> pick(const Column (&columns)[D], size_t first, WideWord place) {
    return Vec<Wide, D>::make([&](int a) {
      // The instruction overwrites one half. Volatile keeps GCC from spending a register on a copy of it.
      const __m512 low = *reinterpret_cast<const volatile __m512*>(columns[a] + first);
      const __m512 high = _mm512_load_ps(columns[a] + first + kWideLanes);
      return Wide(hn::Vec<FloatTag>{_mm512_permutex2var_ps(low, place.raw.raw, high)});
    });
  }
};

template <Filter kFilter, int D, class Visit>
DROVE_FN void visit_candidates(const Sight<kFilter, Wide, D>& sight, const Candidates<D>& candidates, size_t count,
                               const Vec<Wide, D>& center, Visit& visit) {
  Places pages[Candidates<D>::kRoom / kPage];
  for (size_t first = 0; first < count; first += kPage)
    pages[first / kPage] = candidates.within_sight(sight, center, first, kernels::min(count - first, size_t{kPage}));

  // A root takes long, so the rules run one neighbor behind.
  Glimpse<Wide, D> waiting = {WideMask(false), Vec<Wide, D>::zero(), Vec<Wide, D>::zero(), 1.0f};
  for (size_t first = 0; first < count; first += kPage) {
    Places places = pages[first / kPage];
    for (WideMask close = places.left(); any(close); close = places.left()) {
      const WideWord place = places.take_first();
      const Vec<Wide, D> offset =
          only(close, sight.offset(center, candidates.pick(candidates.positions, first, place)));
      const Neighbor<Wide, D> other = sight.neighbor(waiting);
      const Wide distance = sqrt(sight.square(offset));
      visit(other);
      waiting = {close, offset, only(close, candidates.pick(candidates.velocities, first, place)), distance};
    }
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
