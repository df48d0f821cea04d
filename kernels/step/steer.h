// The body of the fused kernel: one whole step of one agent. docs/rules.md has the formulas.
// `Kernel` is a KernelFor, which says which rules and features are compiled in.
#pragma once

#include "kernels/step/commands.h"
#include "kernels/step/features.h"
#include "kernels/step/gather.h"
#include "kernels/step/move.h"
#include "kernels/step/passages.h"

namespace drove::kernels {

template <class F, int D>
DROVE_FN Vec<F, D> slope_at(const Ground& ground, const Vec<F, D>& position) {
  if (D == 3 || ground.gradients == nullptr) return Vec<F, D>::zero();
  const Bilinear<F> sample(ground.raster, position[0], position[1]);
  return Vec<F, D>::planar(sample(ground.gradients, 2), sample(ground.gradients + 1, 2));
}

// The sum of gain * steer over the rules, within max_accel. By priority, each rule gets only what the rules before it
// have left of max_accel.
template <class Kernel, class F, int D, class Notes>
DROVE_FN Vec<F, D> blend(Agent<F, D>& agent, Notes& notes) {
  const Species& species = agent.species;
  const bool by_priority = Kernel::kPriorityBlend && species.by_priority;
  auto total = Vec<F, D>::zero();
  F budget = species.max_accel;
  notes.for_each_rule(species, [&](const auto& setup, auto& own) {
    const Vec<F, D> wanted = setup.rule.steer(agent, own);
    if (by_priority) {
      const Vec<F, D> granted = clamp_length(wanted * setup.gain, budget);
      budget = max(budget - length(granted), F(0.0f));
      total += granted;
    } else {
      total = mad(wanted, setup.gain, total);
    }
  });
  return species.max_accel > 0 && !by_priority ? clamp_length(total, F(species.max_accel)) : total;
}

// A rule may act on the agents of another species than its own; see Needs::act_after_move_on.
template <class Kernel, class F, int D, class Notes>
DROVE_FN void act_after_move(Agent<F, D>& agent, Notes& notes, const Body<F, D>& moved) {
  Kernel::Rules::for_each([&]<class R>(R*) {
    for (u64 actors = agent.species.template get<R>().acted_on_by; actors != 0; actors &= actors - 1) {
      const R& rule = agent.step.species[lowest_bit(actors)].template get<R>().rule;
      rule.after_move(agent, notes.template of<R>(), moved);
    }
  });
}

// Writes the agent to `step.next`. Returns the grid slot that it has moved to, or kNone if it leaves the world.
template <class Kernel, class F, int D>
DROVE_FN Word<F> steer_and_move(Agent<F, D> agent) {
  const Step& step = agent.step;
  const Species& species = agent.species;
  // Columns keep their values unless a rule sets them.
  agent.set(Column<u32>{kId}, agent.id());
  copy_optional_columns<F>(step.now, agent.index, step.next, agent.index, agent.active);

  AllNotes<typename Kernel::Rules, Agent<F, D>> notes;
  notes.for_each_rule(species, [&](const auto& setup, auto& own) { setup.rule.sense(agent, own); });
  notes.for_each_rule(species, [&](const auto& setup, auto& own) { setup.rule.before_neighbors(agent, own); });
  gather_neighbors<Kernel>(agent, notes);
  agent.slope = slope_at(step.ground, agent.position);
  notes.for_each_rule(species, [&](const auto& setup, auto& own) { setup.rule.choose_course(agent, own); });

  agent.acceleration = blend<Kernel>(agent, notes);
  const bool has_commands = Kernel::kCommands && step.now.columns[kCommand] != nullptr;
  if (has_commands) agent.acceleration += commanded(agent, CommandKind::kPush, Vec<F, D>::zero());
  Vec<F, D> velocity = next_velocity(agent, agent.acceleration);
  notes.for_each_rule(species, [&](const auto& setup, auto& own) { setup.rule.set_velocity(agent, own, velocity); });
  if (Kernel::kTurnLimit && species.has_turn_limit()) velocity = limit_turn(agent, velocity);
  if (has_commands) velocity = commanded(agent, CommandKind::kTakeOver, velocity);

  const Body<F, D> moved = move<Kernel::kWalls>(agent, velocity);
  act_after_move<Kernel>(agent, notes, moved);
  if constexpr (Kernel::kWalls) pass_zones(agent, moved.position);
  return select(agent.gone, Word<F>(kNone), slot_of(step.grid, moved.position));
}

}  // namespace drove::kernels
