// The pass over an agent's neighbors.
#pragma once

#include "kernels/species.h"

namespace drove::kernels {

// What a loop must check besides the distance. Only kEverything leaves out the agent itself.
enum class Filter { kNothing, kFriends, kEverything };

template <Filter kFilter, class F, int D>
class NeighborLoop {
 public:
  DROVE_FN explicit NeighborLoop(const Agent<F, D>& agent)
      : agent_(agent),
        step_(agent.step),
        sight_square_(agent.species.sight * agent.species.sight),
        friends_(agent.species.friends),
        picky_(kFilter == Filter::kFriends || (kChecksEverything && !agent.species.friends_with_all)),
        view_cosine_(kChecksEverything ? agent.species.view_cosine : -1),
        heading_(view_cosine_ > -1 ? unit(agent.velocity) : Vector::zero()) {}

  // Calls `visit(other)` for each neighbor, in the same order on every back end.
  template <class Visit>
  DROVE_FN void operator()(Visit visit) const {
    if constexpr (kWidth == 1) {
      one_at_a_time(visit);
    } else {
      in_two_passes(visit);
    }
  }

 private:
  using Vector = Vec<F, D>;
  static constexpr u32 kWidth = Lanes<F>::kWidth;
  static constexpr bool kChecksEverything = kFilter == Filter::kEverything;

  struct Candidate {
    Vector offset;
    F square;
  };

  template <class W>
  DROVE_FN auto is_friend(W species) const {
    const W half = select(species < 32U, W(static_cast<u32>(friends_)), W(static_cast<u32>(friends_ >> 32)));
    return (half >> (species & 31U) & 1U) == 1U;
  }

  DROVE_FN Candidate measure(const Vector& position, const Vector& center) const {
    const Vector offset = Vector::make([&](int a) {
      const bool folds = kChecksEverything && step_.grid.axes[a].seams == Seams::kNarrow;
      return folds ? nearest_image(position[a] - center[a], step_.size[a]) : position[a] - center[a];
    });
    const F planar = mad(offset[1], offset[1], mad(offset[0], offset[0], F(kTinySquare)));
    return {offset, D == 2 ? planar : mad(offset[D - 1], offset[D - 1], planar)};
  }

  DROVE_FN Mask<F> in_sight(const Candidate& candidate, u32 index) const {
    const Mask<F> close = candidate.square < sight_square_;
    return kChecksEverything ? close && !(Lanes<F>::count_from(agent_.index) == index) : close;
  }

  DROVE_FN Neighbor<F, D> as_neighbor(const Candidate& candidate, const Vector& velocity, Mask<F> seen) const {
    const F distance = sqrt(candidate.square);
    if (view_cosine_ > -1) {
      const Mask<F> ahead = dot(candidate.offset, heading_) >= distance * view_cosine_;
      seen = seen && (ahead || is_zero(heading_) || distance < kSamePoint);
    }
    return {seen, only(seen, F(1.0f)), only(seen, candidate.offset), only(seen, velocity), distance, 1.0f / distance};
  }

  template <class Visit>
  DROVE_FN void for_each_range(Visit visit) const {
    walk(step_.grid, agent_.position, agent_.active, agent_.species.sight, Images::kEachAgentOnce, visit);
  }

  template <class Visit>
  DROVE_FN void one_at_a_time(Visit& visit) const {
    for_each_range([&](u32 index, u32 end, const Vector& center) {
      const auto meet = [&](const Body<F, D>& body) {
        const Candidate candidate = measure(body.position, center);
        const bool seen = in_sight(candidate, index) && (!picky_ || is_friend(step_.now.columns[kSpecies][index]));
        if (seen) visit(as_neighbor(candidate, body.velocity, true));
        ++index;
      };
      const Record<2 * D>* record = step_.now.records<D>() + index;
      const Record<2 * D>* last = step_.now.records<D>() + end;
      if constexpr (kChecksEverything) {
        DROVE_NO_UNROLL
        for (; record < last; ++record) meet(load_body<F, D>(record->values));
      } else {
        // A small body is worth repeating, to have two loads in flight.
        if ((end - index) % 2 != 0) meet(load_body<F, D>(record++->values));
        DROVE_NO_UNROLL
        for (; record < last; record += 2) {
          const Body<F, D> second = load_body<F, D>(record[1].values);
          meet(load_body<F, D>(record[0].values));
          meet(second);
        }
      }
    });
  }

  // Of the candidates from `first` on, those that some lane may see. Here the lanes hold candidates, not agents.
  DROVE_FN Mask<F> seen_by_any(u32 first, const float (&centers)[D][kWidth]) const {
    const Vector positions = step_.now.body<F, D>(first).position;
    const auto square_from = [&](u32 lane) {
      return measure(positions, Vector::make([&](int a) { return F(centers[a][lane]); })).square;
    };
    F nearest = square_from(0);
    DROVE_UNROLL
    for (u32 lane = 1; lane < kWidth; ++lane) nearest = min(square_from(lane), nearest);
    const Mask<F> close = nearest < sight_square_;
    return picky_ ? close && is_friend(Lanes<F>::load(step_.now.columns[kSpecies] + first)) : close;
  }

  // A branch on whether any lane sees a candidate would often be mispredicted. So the first pass lists those that are
  // seen, without branching, and only they pay for the root, the division and the rules.
  template <class Visit>
  DROVE_FN void in_two_passes(Visit& visit) const {
    constexpr u32 kRoom = 256;
    u32 list[kRoom + kWidth];
    size_t count = 0;
    Vector center;
    float centers[D][kWidth];
    const auto measure_from = [&](const Vector& place) {
      center = place;
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) place[a].store(centers[a]);
    };
    const auto visit_listed = [&] {
      for (size_t k = 0; k < count; ++k) {
        const Body<F, D> body = step_.now.broadcast<F, D>(list[k]);
        const Candidate candidate = measure(body.position, center);
        visit(as_neighbor(candidate, body.velocity, in_sight(candidate, list[k])));
      }
      count = 0;
    };
    measure_from(agent_.position);
    for_each_range([&](u32 begin, u32 end, const Vector& place) {
      bool crossed_seam = step_.grid.wraps && any(!is_zero(place - center));
      for (u32 first = begin; first < end; first += kWidth) {
        if (crossed_seam || count > kRoom) {
          visit_listed();
          measure_from(place);
          crossed_seam = false;
        }
        count +=
            Lanes<F>::list_lanes(list + count, first, seen_by_any(first, centers) && Lanes<F>::count_from(first) < end);
      }
    });
    visit_listed();
  }

  const Agent<F, D>& agent_;
  const Step& step_;
  F sight_square_;
  u64 friends_;
  bool picky_;
  float view_cosine_;
  Vector heading_;
};

template <Filter kFilter, class F, int D, class Visit>
DROVE_FN void for_each_neighbor(const Agent<F, D>& agent, Visit visit) {
  const NeighborLoop<kFilter, F, D> loop(agent);
  loop(visit);
}

}  // namespace drove::kernels
