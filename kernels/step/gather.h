// The one pass over an agent's neighbors, which feeds every rule's `gather`.
//
// The general loop checks which rules are on and which mode each has, and leaves out the agent itself. The fast loops
// do neither: they gather for a fixed list of rules, each in the mode that its `is_plain` names. They also visit the
// agent itself, so `discount_self` starts each sum at minus what that adds. The loop for users' rules is a fast loop
// that leaves the agent out, and so gives the same bits as the general one.
#pragma once

#include "kernels/step/neighbors.h"
#include "kernels/step/notes.h"

namespace drove::kernels {

template <class LoopRules, Filter kFilter>
struct NeighborPass {
  using Rules = LoopRules;
  static constexpr bool kGeneral = kFilter == Filter::kEverything;
  static constexpr bool kSkipsSelf = kFilter >= Filter::kNotSelf;

  // The loop's body. It holds copies of the parameters and the sums, because GCC 12 keeps them in registers only then.
  // That gains 7% in the flock scene with AVX2.
  template <class A>
  struct Gatherer {
    typename Rules::template Apply<Setups> setups;
    AllNotes<Rules, A> notes;
    typename A::Real count = 0.0f;

    template <class Other>
    DROVE_FN void operator()(const Other& other) {
      count = add_where(other.seen, count, 1.0f);
      Rules::for_each([&]<class R>(R*) {
        if constexpr (R::kGathers) {
          const Setup<R>& setup = setups;
          if ((!kGeneral && AllRules::kHas<R>) || setup.on) setup.rule.gather(notes.template of<R>(), other);
        }
      });
    }
  };

  // `visit_all(sight, visit)` must call `visit` for each neighbor.
  template <class A, class Notes, class VisitAll = VisitNeighbors>
  static DROVE_FN void run(A& agent, Notes& notes, VisitAll visit_all = {}) {
    const bool sees_itself =
        kFilter == Filter::kNothing || (!kSkipsSelf && is_among(agent.species.friends, agent.species_index));
    Gatherer<A> gatherer;
    gatherer.notes.template copy_from<Rules>(notes);
    Rules::for_each([&]<class R>(R*) {
      if constexpr (R::kGathers) {
        Setup<R>& setup = gatherer.setups;
        setup = agent.species.template get<R>();
        if (!kGeneral) setup.rule.assume_plain();
        if (sees_itself) setup.rule.discount_self(agent, gatherer.notes.template of<R>());
      }
    });
    if (sees_itself) gatherer.count = -1.0f;
    Sight<kFilter, typename A::Real, A::kDimensions> sight(agent);
    if (kGeneral && agent.species.most_neighbors > 0) sight.keep_only_nearest();
    visit_all(sight, gatherer);
    notes.template copy_from<Rules>(gatherer.notes);
    agent.neighbors = gatherer.count;
  }
};

// For SIMD lanes, cpu/run_pass.h has an overload that decides how the loop is compiled.
template <class Pass, class Kernel, int D, class Notes>
DROVE_FN void run_pass(Agent<float, D>& agent, Notes& notes) {
  Pass::run(agent, notes);
}

template <Filter kFilter, class Kernel, class A, class Notes>
DROVE_FN void run_fast_pass(A& agent, Notes& notes) {
  if (agent.species.loop == Loop::kHerd) {
    run_pass<NeighborPass<typename Kernel::HerdRules, kFilter>, Kernel>(agent, notes);
  } else {
    run_pass<NeighborPass<typename Kernel::BoidsRules, kFilter>, Kernel>(agent, notes);
  }
}

template <class Kernel, class A, class Notes>
DROVE_FN void gather_neighbors(A& agent, Notes& notes) {
  const Species& species = agent.species;
  if (Kernel::kGeneralLoop && species.loop == Loop::kSkipped) return;
  if (Kernel::kGeneralLoop && species.loop == Loop::kGeneral) {
    if (!species.sees_through_walls) agent.look_at_walls();
    // This loop needs the most of a GPU's registers. So a scalar lane keeps just one number, and tests every neighbor
    // that is further away than the nearest wall.
    if (Lanes<typename A::Real>::kWidth == 1) agent.walls = agent.walls.by_distance_only();
    run_pass<NeighborPass<typename Kernel::Rules, Filter::kEverything>, Kernel>(agent, notes);
    agent.walls = {};  // `by_distance_only` holds only for `may_hide`, so the move must not see it.
  } else if (Kernel::kCustomLoop && species.loop == Loop::kCustom) {
    run_pass<NeighborPass<typename Kernel::CustomLoopRules, Filter::kNotSelf>, Kernel>(agent, notes);
  } else if (Kernel::kFieldOfView && species.view_cosine > -1) {
    run_pass<NeighborPass<typename Kernel::BoidsRules, Filter::kView>, Kernel>(agent, notes);
  } else if (Kernel::kChosenFriends && !species.friends_with_all) {
    run_fast_pass<Filter::kFriends, Kernel>(agent, notes);
  } else {
    run_fast_pass<Filter::kNothing, Kernel>(agent, notes);
  }
}

}  // namespace drove::kernels
