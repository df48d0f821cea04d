// Plots one statistic of a sweep against the first varied key.
#pragma once

#include "cli/measurements.h"
#include "cli/sweep/plan.h"
#include "io/plot.h"

namespace drove::cli {

struct Plotted {
  std::string name;
  size_t column = 0, species = 0;
};

Plot plot_sweep(const SweepPlan& plan, const std::vector<Measurements>& results, const Plotted& statistic);

}  // namespace drove::cli
