// A sweep's statistics as means over the seeds, and their table for the terminal.
#pragma once

#include <span>

#include "cli/measurements.h"
#include "cli/sweep/plan.h"

namespace drove::cli {

// A statistic of one species.
struct Chosen {
  std::string name;
  size_t column = 0, species = 0;
  std::optional<double> target;  // From --match.
};

struct Mean {
  size_t runs = 0;
  double value = 0, deviation = 0;
};

// Runs that are still to do are left out.
Mean mean_of(std::span<const Measurements> results, const Chosen& statistic);
// Such as "of deer, averaged over steps 10 to 20".
std::string whose_and_when(const SweepPlan& plan, const Chosen& statistic);

// A line for each combination that has a finished run. If any statistic has a target, the nearest come first.
std::string table_of_means(const SweepPlan& plan, const std::vector<Measurements>& results,
                           const std::vector<Chosen>& statistics);
// A warning for each target that lies beyond the means of all combinations.
std::vector<std::string> targets_out_of_reach(const SweepPlan& plan, const std::vector<Measurements>& results,
                                              const std::vector<Chosen>& statistics);

// A warning for each statistic that is NaN in some runs.
std::vector<std::string> missing_values(const std::vector<Measurements>& results,
                                        const std::vector<Chosen>& statistics);

}  // namespace drove::cli
