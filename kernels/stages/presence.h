// Marks the boxes that hold each species that rules search for; see space/presence.h. The table must be zero before.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

// Agents that follow one another in sorted order mostly share a box, so an agent marks only those that the next one
// will not.
struct MarkPresence : PerAgent {
  template <class F, int D>
  static DROVE_FN Mask<F> concerns(const Step& step, u32 first) {
    return is_among(step.presence.species, step.now.species<F>(first)) && !(unshared_levels<F, D>(step, first) == 0U);
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const u32 species = step.now.species(index);
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    Box<D> box = {0, {}};
    DROVE_UNROLL
    for (int a = 0; a < D; ++a)
      box.at[a] = static_cast<int>(cell_of(step.grid.axes[a], position[a])) >> Box<D>::cell_bits(a);
    const u32 unshared = unshared_levels<float, D>(step, index);
    DROVE_NO_UNROLL
    for (; box.level < step.presence.levels && unshared >> box.level != 0; ++box.level) {
      step.presence.mark(box, species);
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) box.at[a] >>= 1;
    }
  }

 private:
  // Its highest set bit is the highest level at which the next agent does not mark this one's box.
  template <class F, int D>
  static DROVE_FN Word<F> unshared_levels(const Step& step, u32 first) {
    const Vec<F, D> own = step.now.body<F, D>(first).position;
    const Vec<F, D> next = step.now.body<F, D>(first + 1).position;
    const Mask<F> next_marks = step.now.species<F>(first) == step.now.species<F>(first + 1) &&
                               Lanes<F>::count_from(first + 1) < step.status->count;
    Word<F> bits = select(next_marks, Word<F>(0U), Word<F>(kNone));
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const Axis& axis = step.grid.axes[a];
      bits = bits | (cell_of(axis, own[a]) ^ cell_of(axis, next[a])) >> Box<D>::cell_bits(a);
    }
    return bits;
  }
};

}  // namespace drove::kernels
