// Who is a neighbor: the tests that every neighbor loop shares.
#pragma once

#include "kernels/step/species.h"

namespace drove::kernels {

// What a loop must check besides the distance. Only kEverything leaves out the agent itself.
enum class Filter { kNothing, kFriends, kEverything };

// An agent that has been tested for distance and species, but not yet against the field of view. `close` marks the
// lanes where it passed, and the offset is zero in the others.
template <class F, int D>
struct Candidate {
  Mask<F> close;
  Vec<F, D> offset, velocity;
  F distance;
  typename Lanes<F>::NeighborIndex index = 0U;  // In `Step::now`. Only the general loop sets it.
};

template <Filter kFilter, class F, int D>
class Sight {
 public:
  using Vector = Vec<F, D>;
  static constexpr bool kChecksEverything = kFilter == Filter::kEverything;

  const Agent<F, D>& agent;
  const Step& step;

  DROVE_FN explicit Sight(const Agent<F, D>& seer)
      : agent(seer),
        step(seer.step),
        sight_square_(seer.species.sight * seer.species.sight),
        friends_(seer.species.friends),
        checks_species_(kFilter == Filter::kFriends || (kChecksEverything && !seer.species.friends_with_all)),
        view_cosine_(kChecksEverything ? seer.species.view_cosine : -1),
        heading_(view_cosine_ > -1 ? unit(seer.velocity) : Vector::zero()) {}

  // Calls `visit(begin, end, center)` for each range of candidates.
  template <class Visit>
  DROVE_FN void for_each_range(const Visit& visit) const {
    walk(step.grid, agent.position, agent.active, agent.species.sight, Images::kEachAgentOnce, visit);
  }

  // Here each lane stands for one candidate, from index `first` on.
  DROVE_FN Mask<F> are_friends(u32 first) const {
    return checks_species_ ? is_among(friends_, Lanes<F>::load(step.now.columns[kSpecies] + first)) : Mask<F>(true);
  }

  DROVE_FN Vector offset(const Vector& from, const Vector& to) const {
    return Vector::make([&](int a) {
      const bool folds = kChecksEverything && step.grid.axes[a].wrapping == Wrapping::kNarrow;
      return folds ? nearest_image(to[a] - from[a], step.size[a]) : to[a] - from[a];
    });
  }

  static DROVE_FN F square(const Vector& offset) {
    const F planar = mad(offset[1], offset[1], mad(offset[0], offset[0], F(kTinySquare)));
    return D == 2 ? planar : mad(offset[D - 1], offset[D - 1], planar);
  }

  DROVE_FN Mask<F> reaches(F square) const { return square < sight_square_; }
  DROVE_FN Mask<F> reaches(F square, u32 index) const {
    return kChecksEverything ? reaches(square) && !(Lanes<F>::count_from(agent.index) == index) : reaches(square);
  }

  // Applies the field of view, and gives what a rule's `gather` gets.
  DROVE_FN auto neighbor(Candidate<F, D> other) const {
    if (view_cosine_ > -1) {
      const Mask<F> ahead = dot(other.offset, heading_) >= other.distance * view_cosine_;
      const Mask<F> seen = other.close && (ahead || is_zero(heading_) || other.distance < kSamePoint);
      other = {seen, only(seen, other.offset), other.velocity, other.distance, other.index};
    }
    const Neighbor<F, D> result = {.seen = other.close,
                                   .weight = only(other.close, F(1.0f)),
                                   .offset = other.offset,
                                   .velocity = only(other.close, other.velocity),
                                   .distance = other.distance,
                                   .inverse_distance = 1.0f / other.distance,
                                   .unmasked_velocity = other.velocity};
    if constexpr (kChecksEverything) {
      return KnownNeighbor<F, D>{result, step.now, other.index};
    } else {
      return result;
    }
  }

 private:
  F sight_square_;
  u64 friends_;
  bool checks_species_;
  float view_cosine_;
  Vector heading_;
};

}  // namespace drove::kernels
