#include "cli/sweep/plot.h"

#include <algorithm>

#include "core/fail.h"
#include "io/delimited.h"

namespace drove::cli {

Plot plot_sweep(const SweepPlan& plan, const std::vector<Measurements>& results, const Chosen& statistic) {
  const bool by_seed = plan.variations().empty();
  const size_t together = by_seed ? 1 : plan.seeds();
  Plot plot = {statistic.name + " " + whose_and_when(plan, statistic), by_seed ? "seed" : plan.variations()[0].key,
               statistic.name};
  plot.subtitle =
      together > 1 ? fmt::format("Mean and standard deviation over {} seeds", together) : "One run for each point";
  plot.has_true_zero = !is_coordinate(statistic.name);
  const auto is_number = [](const std::string& value) { return parse_number(value).has_value(); };
  if (!by_seed && !std::ranges::all_of(plan.variations()[0].values, is_number))
    plot.categories = plan.variations()[0].values;
  for (size_t first = 0; first < plan.size(); first += together) {
    const Mean mean = mean_of(std::span(results).subspan(first, together), statistic);
    if (mean.runs == 0) continue;
    const size_t choice = by_seed ? plan.seed(first) : plan.choices(first)[0];
    const double x = by_seed || !plot.categories.empty()
                         ? static_cast<double>(choice)
                         : parse_number(plan.variations()[0].values[choice]).value_or(0);
    plot.points_of(plan.settings_of(first, 1) + plan.species()[statistic.species])
        .push_back({x, mean.value, mean.value - mean.deviation, mean.value + mean.deviation});
  }
  return plot;
}

}  // namespace drove::cli
