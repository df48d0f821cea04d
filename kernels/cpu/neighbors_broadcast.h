// The neighbor loop for AVX2 and NEON. Each candidate that any lane sees is broadcast to all lanes, under a mask.
#pragma once

#include <array>
#include <bit>

#include "kernels/cpu/candidate_walk.h"

namespace drove::kernels::HWY_NAMESPACE {

// For each mask, the positions of its set bits. Highway 1.0's CompressStore has such a table, but GCC 12 copies it to
// the stack on every call, which makes a step of flock 23% slower.
inline constexpr auto kSetBits = [] {
  std::array<std::array<std::uint8_t, kWideLanes>, 1U << kWideLanes> table = {};
  for (unsigned mask = 0; mask < table.size(); ++mask) {
    for (unsigned rest = mask, k = 0; rest != 0; rest &= rest - 1, ++k) table[mask][k] = std::countr_zero(rest);
  }
  return table;
}();

// Writes `first + lane` for each active lane, side by side, and returns their number. It overwrites a whole vector.
DROVE_FN size_t list_lanes(u32* target, u32 first, WideMask active) {
  const hn::Rebind<std::uint8_t, WordTag> bytes;
  const WideWord lanes(hn::PromoteTo(WordTag(), hn::LoadU(bytes, kSetBits[active.bits()].data())));
  hn::StoreU((lanes + first).raw, WordTag(), target);
  return count_of(active);
}

// Of the candidates from `first` on, those that some lane may see. Here the lanes hold candidates, not agents.
// If `alone`, all the centers are the same.
template <Filter kFilter, int D>
DROVE_FN WideMask seen_by_any(const Sight<kFilter, Wide, D>& sight, u32 first, const float (&centers)[D][kWideLanes],
                              bool alone) {
  const Vec<Wide, D> positions = sight.step.now.template body<Wide, D>(first).position;
  const auto square_from = [&](u32 lane) {
    return sight.square(sight.offset(Vec<Wide, D>::make([&](int a) { return Wide(centers[a][lane]); }), positions));
  };
  Wide nearest = square_from(0);
  if (!alone) {
    DROVE_UNROLL
    for (u32 lane = 1; lane < kWideLanes; ++lane) nearest = min(square_from(lane), nearest);
  }
  return sight.may_reach(nearest) && sight.are_friends(first);
}

// A branch on whether any lane sees a candidate would often be mispredicted. So the first pass lists those that are
// seen, without branching, and only they pay for the root, the division and the rules.
template <Filter kFilter, int D, class Visit>
DROVE_FN void visit_neighbors(const Sight<kFilter, Wide, D>& sight, Visit& visit) {
  constexpr u32 kRoom = 256;
  u32 list[kRoom + kWideLanes];
  size_t count = 0;
  Vec<Wide, D> center;
  float centers[D][kWideLanes];
  // Where many species mix, most batches split into single agents.
  const WideMask active = sight.agent.active;
  const bool alone = count_of(active) == 1;
  const auto measure_from = [&](const Vec<Wide, D>& place) {
    center = place;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) select(active, place[a], Wide(first_of(place[a], active))).store(centers[a]);
  };
  const auto visit_listed = [&] {
    for (size_t k = 0; k < count; ++k) {
      const auto other = broadcast_body<Wide, D>(sight.step.now.template record<D>(list[k]));
      const Vec<Wide, D> offset = sight.offset(center, other.position);
      const Wide square = sight.square(offset);
      const WideMask close = sight.reaches(square, list[k]);
      visit(sight.neighbor({close, only(close, offset), other.velocity, sqrt(square), list[k]}));
    }
    count = 0;
  };
  measure_from(sight.agent.position);
  const auto restart = [&](const Vec<Wide, D>& place) {
    visit_listed();
    measure_from(place);
  };
  walk_candidates<kRoom>(sight, count, center, restart, [&](u32 first, u32 end) {
    count += list_lanes(list + count, first,
                        seen_by_any(sight, first, centers, alone) && Lanes<Wide>::count_from(first) < end);
  });
  visit_listed();
}

}  // namespace drove::kernels::HWY_NAMESPACE
