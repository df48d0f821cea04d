#include "cli/sweep/plot.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/fail.h"
#include "io/delimited.h"

namespace drove::cli {

Plot plot_sweep(const SweepPlan& plan, const std::vector<Measurements>& results, const Plotted& statistic) {
  const bool by_seed = plan.variations().empty();
  Plot plot = {fmt::format("{} of {}: mean and standard deviation over {} seeds", statistic.name,
                           plan.species()[statistic.species], plan.seeds()),
               by_seed ? "seed" : plan.variations()[0].key, statistic.name};
  const auto is_number = [](const std::string& value) { return parse_number(value).has_value(); };
  if (!by_seed && !std::ranges::all_of(plan.variations()[0].values, is_number))
    plot.categories = plan.variations()[0].values;
  const size_t together = by_seed ? 1 : plan.seeds();
  for (size_t first = 0; first < plan.size(); first += together) {
    std::vector<double> values;
    for (const Measurements& result : std::span(results).subspan(first, together)) {
      if (!result.empty()) values.push_back(result[statistic.species][statistic.column]);
    }
    if (values.empty()) continue;
    const auto count = static_cast<double>(values.size());
    double mean = 0;
    double squares = 0;
    for (const double value : values) mean += value / count;
    for (const double value : values) squares += (value - mean) * (value - mean);
    const double spread = std::sqrt(squares / std::max(count - 1, 1.0));
    const size_t choice = by_seed ? plan.seed(first) : plan.choices(first)[0];
    const double x = by_seed || !plot.categories.empty()
                         ? static_cast<double>(choice)
                         : parse_number(plan.variations()[0].values[choice]).value_or(0);
    plot.points_of(plan.settings_of(first, 1) + plan.species()[statistic.species])
        .push_back({x, mean, mean - spread, mean + spread});
  }
  return plot;
}

}  // namespace drove::cli
