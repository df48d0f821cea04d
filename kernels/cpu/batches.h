// Splits a batch of consecutive sorted agents into groups that share one walk over the grid.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

// Of the `waiting` lanes, those that can be stepped together with the first. They must have its species and its row of
// the table, and be so close to it that the union of their ranges cannot wrap around the table and hold a slot twice.
template <class F, int D>
DROVE_FN Mask<F> lane_group(const Step& step, const Vec<F, D>& position, Word<F> species, Mask<F> waiting) {
  const Axis& axis = step.grid.axes[0];
  const Word<F> column = cell_of(axis, position[0]) & axis.mask;
  const Word<F> row = slot_of(step.grid, position) - column;
  const bool folded = axis.last_cell - axis.first_cell >= static_cast<float>(axis.slots);
  return waiting && species == first_of(species, waiting) && row == first_of(row, waiting) &&
         column - first_of(column, waiting) < (folded ? axis.slots / 2 : axis.slots);
}

// Calls `visit(agent)` once for each group among the `waiting` lanes of the batch at `first`. There is nearly always
// one group, and more where the batch spans several species or rows of the grid.
template <class F, int D, class Visit>
DROVE_FN void for_each_group(const Step& step, u32 first, const Body<F, D>& body, Mask<F> waiting, const Visit& visit) {
  const Word<F> species = step.now.species<F>(first);
  while (any(waiting)) {
    const Mask<F> group = lane_group(step, body.position, species, waiting);
    visit(Agent<F, D>(step, first_of(species, group), first, group, body));
    waiting = waiting && !group;
  }
}

}  // namespace drove::kernels
