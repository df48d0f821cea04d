// One step of docs/rules.md over all pairs, in double precision. It shares no code with the kernels.
#pragma once

#include <functional>

#include "drove/drove.hpp"

namespace drove::testing {

struct Expected {
  AgentState state;
  int neighbors = 0;
  std::optional<double> nearest_fellow;  // Distance to the nearest agent of the same species, if within 16 sights.
  bool removed = false;
  // The result cannot be compared: it is random, or so near a threshold or a tie that rounding could change it.
  bool uncertain = false;
};

// The scenario must give every key that its rules use. `gradient` is the terrain's, if there is one.
std::vector<Expected> reference_step(const Scenario& scenario, const std::vector<AgentState>& agents,
                                     const std::function<std::array<double, 2>(double, double)>& gradient = {});

}  // namespace drove::testing
