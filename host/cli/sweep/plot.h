// Plots one statistic of a sweep against the first varied key.
#pragma once

#include "cli/sweep/means.h"
#include "io/plot.h"

namespace drove::cli {

Plot plot_sweep(const SweepPlan& plan, const std::vector<Measurements>& results, const Chosen& statistic);

}  // namespace drove::cli
