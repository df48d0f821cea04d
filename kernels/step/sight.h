// Who is a neighbor: the tests that every neighbor loop shares.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

// What a loop must check besides the distance.
enum class Filter {
  kNothing,
  kFriends,     // The species.
  kView,        // The species and the field of view.
  kNotSelf,     // The species, and that it is not the agent itself. From here on, a loop knows who each neighbor is.
  kEverything,  // All of those, the walls, and the key `neighbors`.
};

// An agent that has been tested for distance and species, but not yet against the field of view and the walls. `close`
// marks the lanes where it passed, and the offset is zero in the others.
template <class F, int D>
struct Candidate {
  Mask<F> close;
  Vec<F, D> offset, velocity;
  F distance;
  typename Lanes<F>::NeighborIndex index = 0U;  // In `Step::now`. Only set if `Sight::kKnowsWho`.
};

template <Filter kFilter, class F, int D>
class Sight {
 public:
  using Vector = Vec<F, D>;
  static constexpr bool kChecksEverything = kFilter == Filter::kEverything;
  static constexpr bool kKnowsWho = kFilter >= Filter::kNotSelf;

  const Agent<F, D>& agent;
  const Step& step;

  DROVE_FN explicit Sight(const Agent<F, D>& seer)
      : agent(seer),
        step(seer.step),
        sight_square_(seer.species.sight * seer.species.sight),
        friends_(seer.species.friends),
        checks_species_(kFilter == Filter::kFriends || (kFilter > Filter::kFriends && !seer.species.friends_with_all)),
        checks_view_(kFilter == Filter::kView || (kChecksEverything && seer.species.view_cosine > -1)),
        checks_walls_(kChecksEverything && D == 2 && !seer.species.sees_through_walls && !step.walls.is_empty()),
        heading_(checks_view_ ? unit(seer.velocity) : Vector::zero()),
        view_cosine_(select(is_zero(heading_), F(-1.0f), F(seer.species.view_cosine))) {}

  // Leaves out all but the species' `most_neighbors`, which FindNearestFew must have found in this step.
  DROVE_FN void keep_only_nearest() {
    sight_square_ = float_from(Lanes<F>::load(step.scratch + agent.index));
    longest_square_ = float_from(Word<F>(highest(bits_of(sight_square_), agent.active)));
    checks_ties_ = true;
  }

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

  // Here each lane stands for one candidate. It is false only if that is beyond every agent's reach.
  DROVE_FN Mask<F> may_reach(F square) const { return square < (checks_ties_ ? longest_square_ : sight_square_); }
  DROVE_FN Mask<F> reaches(F square) const { return square < sight_square_; }
  DROVE_FN Mask<F> reaches(F square, u32 index) const {
    return kKnowsWho ? reaches(square) && !(Lanes<F>::count_from(agent.index) == index) : reaches(square);
  }

  // Applies the field of view and the walls, and gives what a rule's `gather` gets.
  DROVE_FN auto neighbor(const Candidate<F, D>& other) const { return neighbor(other, 1.0f / other.distance); }
  DROVE_FN auto neighbor(Candidate<F, D> other, F inverse_distance) const {
    if (kChecksEverything && checks_ties_) break_ties(other);
    if (checks_view_) {
      F ahead = 2 * kSamePoint;  // So that an agent on the same point is always in view.
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) ahead = mad(other.offset[a], heading_[a], ahead);
      const Mask<F> seen = other.close && ahead >= other.distance * view_cosine_;
      other = {seen, only(seen, other.offset), other.velocity, other.distance, other.index};
    }
    if (checks_walls_) {
      const Mask<F> doubtful = agent.active && other.close && agent.walls.may_hide(other.offset, other.distance);
      if (any(doubtful)) {
        other.close = other.close && !is_behind_wall(step, agent.species_index, doubtful, agent.position, other.offset);
        other.offset = only(other.close, other.offset);
      }
    }
    const Neighbor<F, D> result = {.seen = other.close,
                                   .weight = only(other.close, F(1.0f)),
                                   .offset = other.offset,
                                   .velocity = only(other.close, other.velocity),
                                   .distance = other.distance,
                                   .inverse_distance = inverse_distance,
                                   .unmasked_velocity = other.velocity};
    if constexpr (kKnowsWho) {
      return KnownNeighbor<F, D>{result, step.now, other.index};
    } else {
      return result;
    }
  }

 private:
  // Of those at the very edge of the shortened sight, it keeps the ids up to the one in `step.keys`.
  DROVE_FN void break_ties(Candidate<F, D>& other) const {
    const Mask<F> at_edge = other.close && bits_of(square(other.offset)) + 1U == bits_of(sight_square_);
    const Word<F> last_id = Lanes<F>::load(step.keys + agent.index);
    const Mask<F> doubtful = agent.active && at_edge && last_id < kNone;
    if (!any(doubtful)) return;
    other.close = other.close && !(doubtful && last_id < Word<F>(look_up(step.now.columns[kId], other.index)));
    other.offset = only(other.close, other.offset);
  }

  F sight_square_, longest_square_ = 0.0f;
  u64 friends_;
  bool checks_species_, checks_view_, checks_walls_, checks_ties_ = false;
  Vector heading_;
  F view_cosine_;  // An agent at rest has no heading, and sees all around.
};

}  // namespace drove::kernels
