// Splits a batch of consecutive sorted agents into groups that share one walk over the grid.
#pragma once

#include "kernels/step.h"

namespace drove::kernels {

// The lanes that can share one walk with the first waiting one: its species, in its row of the table, and so close
// that the union of their ranges holds no slot twice.
template <class F, int D>
DROVE_FN Mask<F> companions(const Step& step, const Vec<F, D>& position, Word<F> species, Mask<F> waiting) {
  const Axis& axis = step.grid.axes[0];
  const Word<F> column = cell_of(axis, position[0]) & axis.mask;
  const Word<F> row = slot_of(step.grid, position) - column;
  const bool folded = axis.last_cell - axis.first_cell >= static_cast<float>(axis.slots);
  return waiting && species == first_of(species, waiting) && row == first_of(row, waiting) &&
         column - first_of(column, waiting) < (folded ? axis.slots / 2 : axis.slots);
}

// Calls `visit(species, active)` until every waiting lane has been active.
template <class F, int D, class Visit>
DROVE_FN void for_each_company(const Step& step, const Vec<F, D>& position, Word<F> species, Mask<F> waiting,
                               Visit visit) {
  while (any(waiting)) {
    const Mask<F> active = companions(step, position, species, waiting);
    visit(first_of(species, active), active);
    waiting = waiting && !active;
  }
}

}  // namespace drove::kernels
