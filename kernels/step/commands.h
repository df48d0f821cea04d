// Applies World::push and World::take_over.
#pragma once

#include "kernels/step/agent.h"

namespace drove::kernels {

template <class F, int D>
class Commands {
 public:
  DROVE_FN Commands(Agent<F, D>& agent, bool compiled_in) : any_(compiled_in && agent.step.command_count > 0) {
    if (any_) agent.one_by_one(agent.active, found_, [](const auto& one, auto& found) { find(one, found); });
  }

  DROVE_FN Vec<F, D> add_push(const Vec<F, D>& acceleration) const {
    return any_ ? acceleration + vector() : acceleration;
  }
  DROVE_FN Vec<F, D> override_velocity(const Vec<F, D>& velocity) const {
    return any_ ? select(found_[D] > 0.0f, vector(), velocity) : velocity;
  }

 private:
  // A binary search by id.
  static DROVE_FN void find(const BasicAgent<float, D>& one, Vec<float, D + 1>& found) {
    const Command* command = one.step.commands;
    const u32 id = one.id();
    for (u32 count = one.step.command_count; count > 1; count -= count / 2) {
      if (command[count / 2].id <= id) command += count / 2;
    }
    if (command->id != id) return;
    found = Vec<float, D + 1>::make(
        [&](int a) { return a < D ? command->vector[a] : static_cast<float>(command->takes_over); });
  }

  DROVE_FN Vec<F, D> vector() const {
    return Vec<F, D>::make([&](int a) { return found_[a]; });
  }

  bool any_;
  Vec<F, D + 1> found_ = Vec<F, D + 1>::zero();  // The command's vector, and then 1 if it takes the agent over.
};

}  // namespace drove::kernels
