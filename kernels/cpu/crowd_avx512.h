// The AVX-512 neighbor loop for dense crowds. There the agents of a batch stand close together and have nearly the same
// neighbors, so each candidate is broadcast to all lanes. That takes more iterations than neighbors_avx512.h, but each
// has half the instructions.
#pragma once

#include "kernels/cpu/candidate_walk.h"

namespace drove::kernels::HWY_NAMESPACE {

// Whether the batch spans less than 0.8 sights along x, which it does from about 60 neighbors for each agent. Only for
// 2D: in 3D the lanes have too few neighbors in common.
DROVE_FN bool is_crowd(const Agent<Wide, 2>& agent) {
  const Wide along = agent.position[0] - first_of(agent.position[0], agent.active);
  return !any(agent.active && abs(along) > 0.8f * agent.species.sight);
}

// A buffer of the candidates that are within sight of the lanes' bounding box, with an array for each coordinate.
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

  // Rounding is monotonic, so no lane computes a shorter distance than the box does, and no neighbor is lost.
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
    const Vec<Wide, D> back = -center;  // Unlike `candidate - center`, an addition can broadcast it from memory.
    const auto look_at = [&](size_t k) {
      const auto offset = Vec<Wide, D>::make([&](int a) { return back[a] + columns_[a][k]; });
      const Wide square = sight.square(offset);
      const WideMask close = sight.reaches(square);
      return Candidate<Wide, D>{close, only(close, offset), {}, sqrt(square)};
    };
    // Software pipelining: the next candidate's square root starts while the rules run on this one. So the last
    // iteration reads one entry past the end.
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
