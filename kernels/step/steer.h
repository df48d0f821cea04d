// The fused kernel's body: every rule, then the move, then the next cell.
#pragma once

#include <new>

#include "kernels/step/move.h"
#include "kernels/step/neighbors.h"

namespace drove::kernels {

template <class R, class A>
struct NotesOf {
  typename R::template Notes<A> notes;
};

template <class List, class A>
struct AllNotes;
template <class... Rules, class A>
struct AllNotes<RuleList<Rules...>, A> : NotesOf<Rules, A>... {
  template <class R>
  DROVE_FN auto& of() {
    return static_cast<NotesOf<R, A>&>(*this).notes;
  }
  // Copies the notes of those in `List` that gather, without assigning, which a rule's notes need not allow.
  template <class List, class Other>
  DROVE_FN void take(Other& other) {
    List::for_each([&]<class R>(R*) {
      if constexpr (R::kGathers) ::new (&of<R>()) typename R::template Notes<A>(other.template of<R>());
    });
  }
};

// A tuned loop gathers for all its rules without asking which are on. The general one asks, and knows every mode.
// This owns all that the loop touches, because GCC keeps in memory what a lambda captures by reference.
template <class Rules, bool kTuned, class A>
struct Gatherer {
  Setups<Rules> setups;
  AllNotes<Rules, A> notes;
  typename A::Real count = 0.0f;

  DROVE_FN void operator()(const typename A::Other& other) {
    count = add_where(other.seen, count, 1.0f);
    Rules::for_each([&]<class R>(R*) {
      if constexpr (R::kGathers) {
        const Setup<R>& setup = setups;
        if (kTuned || setup.on) setup.rule.gather(notes.template of<R>(), other);
      }
    });
  }
};

template <class Rules, Filter kFilter, bool kCrowd, class A, class Notes>
DROVE_FN void gather_inline(A& agent, Notes& notes) {
  constexpr bool kTuned = kFilter != Filter::kEverything;
  const bool meets_self =
      kFilter == Filter::kNothing || (kTuned && is_among(agent.species.friends, agent.species_index));
  Gatherer<Rules, kTuned, A> gatherer;
  gatherer.notes.template take<Rules>(notes);
  Rules::for_each([&]<class R>(R*) {
    if constexpr (R::kGathers) {
      Setup<R>& setup = gatherer.setups;
      setup = agent.species.template get<R>();
      if (kTuned) setup.rule.assume_plain();
      if (meets_self) setup.rule.discount_self(agent, gatherer.notes.template of<R>());
    }
  });
  if (meets_self) gatherer.count = -1.0f;
  if constexpr (kCrowd) {
    for_each_neighbor_in_crowd<kFilter>(agent, gatherer);
  } else {
    for_each_neighbor<kFilter>(agent, gatherer);
  }
  notes.template take<Rules>(gatherer.notes);
  agent.neighbors = gatherer.count;
}

template <class Rules, Filter kFilter, bool kCrowd, class A, class Notes>
__attribute__((flatten, noinline)) void gather_out_of_line(A& agent, Notes& notes) {
  gather_inline<Rules, kFilter, kCrowd>(agent, notes);
}

// Returns whether the lanes have a loop for crowds, and are one. It gets copies, so that these can stay in registers.
template <class Rules, Filter kFilter, class A, class Notes>
DROVE_FN bool gather_crowd(A& agent, Notes& notes) {
  if constexpr (kFilter != Filter::kEverything && requires { is_crowd(agent); }) {
    if (is_crowd(agent)) [[unlikely]] {
      A copy(agent.step, agent.species, agent.species_index, agent.index, agent.active,
             {agent.position, agent.velocity});
      AllNotes<Rules, A> copied;
      copied.template take<Rules>(notes);
      gather_out_of_line<Rules, kFilter, true>(copy, copied);
      notes.template take<Rules>(copied);
      agent.neighbors = copy.neighbors;
      return true;
    }
  }
  return false;
}

// Beside the deep loops of all the rules, or with only AVX2's registers, GCC would spill the sums of an inlined loop.
template <class Rules, Filter kFilter, bool kCommon, class A, class Notes>
DROVE_FN void gather_with(A& agent, Notes& notes) {
  constexpr u32 kWidth = Lanes<typename A::Real>::kWidth;
  if (gather_crowd<Rules, kFilter>(agent, notes)) return;
  if constexpr (kWidth == 1 || (kCommon && kWidth == 16)) {
    gather_inline<Rules, kFilter, false>(agent, notes);
  } else {
    gather_out_of_line<Rules, kFilter, false>(agent, notes);
  }
}

template <class Rules, bool kCommon, class A, class Notes>
DROVE_FN void gather_neighbors(A& agent, Notes& notes) {
  const Species& species = agent.species;
  const bool picky = !kCommon && !species.friends_with_all;
  if (!kCommon && species.loop == Loop::kGeneral) {
    gather_with<Rules, Filter::kEverything, kCommon>(agent, notes);
  } else if (picky) {
    gather_with<HerdLoop, Filter::kFriends, kCommon>(agent, notes);
  } else if (species.loop == Loop::kHerd) {
    gather_with<HerdLoop, Filter::kNothing, kCommon>(agent, notes);
  } else {
    gather_with<BoidsLoop, Filter::kNothing, kCommon>(agent, notes);
  }
}

template <class Rules, class A, class Notes>
DROVE_FN typename A::Vector blend(A& agent, Notes& notes) {
  using Real = typename A::Real;
  const Species& species = agent.species;
  const bool by_priority = !std::is_same_v<Rules, CommonRules> && species.by_priority;
  auto total = A::Vector::zero();
  Real budget = species.max_accel;
  Rules::for_each([&]<class R>(R*) {
    const Setup<R>& setup = species.get<R>();
    if (!setup.on) return;
    const auto wish = setup.rule.steer(agent, notes.template of<R>());
    if (by_priority) {
      const auto granted = clamp_length(wish * setup.gain, budget);
      budget = max(budget - length(granted), Real(0.0f));
      total += granted;
    } else {
      total = mad(wish, setup.gain, total);
    }
  });
  return species.max_accel > 0 && !by_priority ? clamp_length(total, Real(species.max_accel)) : total;
}

// The host's command for each agent: its vector, and last 1 where it takes the agent over.
template <class F, int D>
DROVE_FN Vec<F, D + 1> find_commands(Agent<F, D>& agent) {
  auto found = Vec<F, D + 1>::zero();
  agent.one_by_one(agent.active, found, [](auto& one, Vec<float, D + 1>& result) {
    const Command* command = one.step.commands;
    const u32 id = one.id();
    for (u32 count = one.step.command_count; count > 1; count -= count / 2) {
      if (command[count / 2].id <= id) command += count / 2;
    }
    if (command->id != id) return;
    result = Vec<float, D + 1>::make(
        [&](int a) { return a < D ? command->vector[a] : static_cast<float>(command->takes_over); });
  });
  return found;
}

// Steps the agents from `first` on, where `active`; all are of one species. Returns their next slots.
template <class Rules, class F, int D>
DROVE_FN Word<F> steer_and_move(const Step& step, u32 species_index, u32 first, Mask<F> active,
                                const Body<F, D>& body) {
  constexpr bool kCommon = std::is_same_v<Rules, CommonRules>;
  Agent<F, D> agent(step, step.species[species_index], species_index, first, active, body);
  agent.set(Column<u32>{kId}, agent.id());
  copy_optional_columns<F>(step.now, first, step.next, first, active);

  AllNotes<Rules, Agent<F, D>> notes;
  Rules::for_each([&]<class R>(R*) {
    const Setup<R>& setup = agent.species.template get<R>();
    if (setup.on) setup.rule.sense(agent, notes.template of<R>());
  });
  gather_neighbors<Rules, kCommon>(agent, notes);
  if (D == 2 && step.ground.gradients != nullptr) {
    const Bilinear<F> sample(step.ground.raster, body.position[0], body.position[1]);
    agent.slope = Vec<F, D>::planar(sample(step.ground.gradients, 2), sample(step.ground.gradients + 1, 2));
  }

  const Vec<F, D> acceleration = blend<Rules>(agent, notes);
  Vec<F, D> velocity = next_velocity(agent, acceleration);
  if constexpr (!kCommon) {
    if (step.command_count > 0) {
      const Vec<F, D + 1> command = find_commands(agent);
      const auto vector = Vec<F, D>::make([&](int a) { return command[a]; });
      velocity = select(command[D] > 0.0f, vector, next_velocity(agent, acceleration + vector));
    }
  }
  const Body<F, D> moved = move<!kCommon>(agent, velocity);
  Rules::for_each([&]<class R>(R*) {
    for (u64 actors = agent.species.template get<R>().acted_on_by; actors != 0; actors &= actors - 1)
      step.species[lowest_bit(actors)].template get<R>().rule.after_move(agent, notes.template of<R>(), moved);
  });
  return select(agent.gone, Word<F>(kNone), slot_of(step.grid, moved.position));
}

}  // namespace drove::kernels
