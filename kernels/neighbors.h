// The pass over an agent's neighbors.
#pragma once

#include "kernels/species.h"

namespace drove::kernels {

// What a loop must check besides the distance.
enum class Filter { kNothing, kFriends, kEverything };

template <Filter kFilter, class F, int D>
class NeighborLoop {
 public:
  DROVE_FN explicit NeighborLoop(const Agent<F, D>& agent)
      : step_(agent.step),
        walk_(agent.step.grid, agent.position, agent.active, agent.species.sight, Images::kEachAgentOnce),
        first_(agent.index),
        sight_square_(agent.species.sight * agent.species.sight),
        friends_(agent.species.friends),
        picky_(kFilter == Filter::kFriends || (kFilter == Filter::kEverything && !agent.species.friends_with_all)),
        view_cosine_(kFilter == Filter::kEverything ? agent.species.view_cosine : -1),
        heading_(view_cosine_ > -1 ? unit(agent.velocity) : Vector::zero()) {}

  // Calls `visit(other)` for each neighbor, in the same order on every back end.
  template <class Visit>
  DROVE_FN void operator()(Visit visit) const {
    if constexpr (Lanes<F>::kWidth == 1) {
      one_at_a_time(visit);
    } else {
      in_two_passes(visit);
    }
  }

 private:
  using Vector = Vec<F, D>;

  struct Candidate {
    Vector offset;
    F square;
  };

  DROVE_FN bool is_friend(size_t index) const { return !picky_ || (friends_ >> step_.now.species(index) & 1) != 0; }

  DROVE_FN Candidate measure(const Vector& position, const Vector& center) const {
    const Vector offset = Vector::make([&](int a) {
      const bool folds = kFilter == Filter::kEverything && step_.grid.axes[a].narrow;
      return folds ? nearest_image(position[a] - center[a], step_.size[a]) : position[a] - center[a];
    });
    const F planar = mad(offset[1], offset[1], mad(offset[0], offset[0], F(kTinySquare)));
    return {offset, D == 2 ? planar : mad(offset[D - 1], offset[D - 1], planar)};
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
  DROVE_FN void one_at_a_time(Visit& visit) const {
    const float* own = step_.now.record<D>(first_);
    walk_([&](u32 begin, u32 end, const Vector& center) {
      const float* record = step_.now.record<D>(begin);
      const float* last = step_.now.record<D>(end);
      DROVE_NO_UNROLL
      for (u32 index = begin; record < last; ++index, record += 2 * D) {
        if (!is_friend(index)) continue;
        const Body<F, D> body = load_body<F, D>(record);
        const Candidate candidate = measure(body.position, center);
        if (candidate.square < sight_square_ && record != own) visit(as_neighbor(candidate, body.velocity, true));
      }
    });
  }

  // A branch on whether any lane sees a candidate would often be mispredicted. So the first pass marks those that are
  // seen, without branching, and only they pay for the root, the division and the rules.
  template <class Visit>
  DROVE_FN void in_two_passes(Visit& visit) const {
    constexpr u32 kRoom = 64;
    Candidate candidates[kRoom];
    u32 indices[kRoom];
    size_t count = 0;
    u64 marks = 0;
    const auto visit_marked = [&] {
      for (; marks != 0; marks &= marks - 1) {
        const int k = lowest_bit(marks);
        const Vector velocity = step_.now.broadcast<F, D>(indices[k]).velocity;
        visit(as_neighbor(candidates[k], velocity, candidates[k].square < sight_square_));
      }
      count = 0;
    };
    walk_([&](size_t index, u32 end, const Vector& center) {
      Word<F> apart =
          Lanes<F>::count_from(first_ - static_cast<u32>(index));  // Zero in the lane that the candidate is.
      while (index < end) {
        if (count == kRoom) visit_marked();
        const size_t stop = min(size_t{end}, index + kRoom - count);
        for (u64 mark = 1ULL << count; index < stop; ++index, ++count, mark <<= 1, apart = apart - 1U) {
          const Candidate candidate = measure(step_.now.broadcast<F, D>(index).position, center);
          const F square = select(apart == 0U, sight_square_, candidate.square);
          candidates[count] = {candidate.offset, square};
          indices[count] = static_cast<u32>(index);
          marks |= mark & -static_cast<u64>(any(square < sight_square_) & is_friend(index));
        }
      }
    });
    visit_marked();
  }

  const Step& step_;
  Walk<F, D> walk_;
  u32 first_;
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
