// Splits a batch of consecutive sorted agents into groups that share one walk over the grid.
#pragma once

#include "kernels/step/step.h"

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

// A cursor that stays at a batch until its companies are done. That makes one flat loop: GCC would hoist much out of an
// inner one, which nearly always runs once.
template <class F>
struct Batch {
  u32 first;
  Mask<F> done = Mask<F>(false);

  DROVE_FN Mask<F> undone(u32 end) const { return Lanes<F>::count_from(first) < end && !done; }

  DROVE_FN void advance(Mask<F> waiting, Mask<F> group) {
    done = done || group;
    if (any(waiting && !group)) [[unlikely]]
      return;
    first += Lanes<F>::kWidth;
    done = Mask<F>(false);
  }
};

}  // namespace drove::kernels
