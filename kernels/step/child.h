// An agent that a rule gives birth to. stages/births.h gives it its id, after the fused kernel.
#pragma once

#include "kernels/step/step.h"

namespace drove::kernels {

template <class F, int D>
class Child {
 public:
  Mask<F> born;  // The lanes whose agent has given birth.

  // Copies each of those agents, from index `first` on, to the end of `step.next`. The copy has its parent's id for
  // now.
  DROVE_FN Child(const Step& step, u32 first, Mask<F> parents) : born(parents), step_(step) {
    Lanes<F>::for_each_lane(born, place_, [&](u32 lane, float(&own)[1]) {
      const u32 place = step.status->count + atomic_add(&step.status->births, 1U);
      copy_agent<D>(step.now, first + lane, step.next, place);
      step.next.columns[kEnergy][place] = 0;
      clear_command(step.next, place);
      own[0] = float_from(place);
      return false;
    });
  }

  DROVE_FN void set(Column<u32> column, Word<F> value) const {
    F place_and_value[] = {place_[0], float_from(value)};
    Lanes<F>::for_each_lane(born, place_and_value, [&](u32 /*lane*/, float(&own)[2]) {
      step_.next.columns[column.index][bits_of(own[0])] = bits_of(own[1]);
      return false;
    });
  }
  DROVE_FN void set(Column<float> column, F value) const { set(Column<u32>{column.index}, bits_of(value)); }

 private:
  const Step& step_;
  F place_[1] = {0.0f};  // The bits of its index in `step.next`.
};

}  // namespace drove::kernels
