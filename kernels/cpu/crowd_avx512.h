// The AVX-512 neighbor loop for dense crowds. Lanes that stand close together see much the same agents, so each
// candidate goes to all of them. That takes more rounds than the window does, but of half the instructions.
#pragma once

#include "kernels/cpu/candidate_walk.h"

namespace drove::kernels::HWY_NAMESPACE {

// A batch is this short from about 60 neighbors for each agent. In 3D its lanes see too little in common.
DROVE_FN bool is_crowd(const Agent<Wide, 2>& agent) {
  const Wide along = agent.position[0] - first_of(agent.position[0], agent.active);
  return !any(agent.active && abs(along) > 0.8f * agent.species.sight);
}

// The candidates within sight of the box around the lanes, side by side in columns.
template <int D>
class Crowd {
 public:
  static constexpr size_t kRoom = 32 * kWideLanes;

  Vec<Wide, D> center;
  size_t count = 0;

  DROVE_FN void measure_from(const Vec<Wide, D>& place, WideMask active) {
    center = place;
    low_ = Vec<Wide, D>::make([&](int a) { return least(place[a], active); });
    high_ = Vec<Wide, D>::make([&](int a) { return -least(-place[a], active); });
  }

  // Rounding keeps order, so no lane measures less than the box does.
  template <Filter kFilter>
  DROVE_FN void add(const Sight<kFilter, Wide, D>& sight, u32 first, u32 end) {
    const Body<Wide, D> body = sight.step.now.template body<Wide, D>(first);
    const auto closest = Vec<Wide, D>::make([&](int a) { return min(max(body.position[a], low_[a]), high_[a]); });
    const WideMask kept = sight.reaches(sight.square(body.position - closest)) && sight.are_friends(first) &&
                          Lanes<Wide>::count_from(first) < end;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      Wide(hn::Compress(body.position[a].raw, kept.raw)).store(columns_[a] + count);
      Wide(hn::Compress(body.velocity[a].raw, kept.raw)).store(columns_[D + a] + count);
    }
    count += count_of(kept);
  }

  template <Filter kFilter, class Visit>
  DROVE_FN void visit_and_clear(const Sight<kFilter, Wide, D>& sight, Visit& visit) {
    const Vec<Wide, D> back = -center;  // An addition can read the candidate from memory.
    const auto look_at = [&](size_t k) {
      const auto offset = Vec<Wide, D>::make([&](int a) { return back[a] + columns_[a][k]; });
      const Wide square = sight.square(offset);
      const WideMask close = sight.reaches(square);
      return Candidate<Wide, D>{close, only(close, offset), {}, sqrt(square)};
    };
    // A root takes long, so the rules run one candidate behind, and the last round looks past the end.
    for (int a = 0; a < D; ++a) columns_[a][count] = 0;
    Candidate<Wide, D> waiting = look_at(0);
    for (size_t k = 0; k < count; ++k) {
      const Candidate<Wide, D> next = look_at(k + 1);
      waiting.velocity = Vec<Wide, D>::make([&](int a) { return Wide(columns_[D + a][k]); });
      visit(sight.neighbor(waiting));
      waiting = next;
    }
    count = 0;
  }

 private:
  static DROVE_FN Wide least(Wide x, WideMask active) {
    return Wide(hn::MinOfLanes(FloatTag(), select(active, x, Wide(kFarthest)).raw));
  }

  Vec<Wide, D> low_, high_;
  float columns_[2 * D][kRoom + kWideLanes + 1];
};

struct VisitCrowd {
  template <Filter kFilter, int D, class Visit>
  DROVE_FN void operator()(const Sight<kFilter, Wide, D>& sight, Visit& visit) const {
    Crowd<D> crowd;
    crowd.measure_from(sight.agent.position, sight.agent.active);
    const auto restart = [&](const Vec<Wide, D>& place) {
      crowd.visit_and_clear(sight, visit);
      crowd.measure_from(place, sight.agent.active);
    };
    walk_candidates<Crowd<D>::kRoom>(sight, crowd.count, crowd.center, restart,
                                     [&](u32 first, u32 end) { crowd.add(sight, first, end); });
    crowd.visit_and_clear(sight, visit);
  }
};

}  // namespace drove::kernels::HWY_NAMESPACE
