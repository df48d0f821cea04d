#include "cli/sweep/means.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"

namespace drove::cli {
namespace {

using Cells = std::vector<std::string>;

struct CombinationMeans {
  size_t first_run;
  std::vector<Mean> means;  // One for each statistic.
  double misfit = 0;
};

std::vector<CombinationMeans> means_by_combination(const SweepPlan& plan, std::span<const Measurements> results,
                                                   const std::vector<Chosen>& statistics) {
  std::vector<CombinationMeans> combinations;
  for (size_t first = 0; first < plan.size(); first += plan.seeds()) {
    CombinationMeans one = {first};
    for (const Chosen& statistic : statistics)
      one.means.push_back(mean_of(results.subspan(first, plan.seeds()), statistic));
    if (std::ranges::all_of(one.means, [](const Mean& mean) { return mean.runs > 0; }))
      combinations.push_back(std::move(one));
  }
  return combinations;
}

// Each miss is divided by its statistic's spread over all runs, so that units and origins do not weigh in.
void rank_by_misfit(std::vector<CombinationMeans>& combinations, std::span<const Measurements> results,
                    const std::vector<Chosen>& statistics) {
  for (size_t k = 0; k < statistics.size(); ++k) {
    const std::optional<double> target = statistics[k].target;
    if (!target) continue;
    const double spread = mean_of(results, statistics[k]).deviation;
    for (CombinationMeans& one : combinations)
      one.misfit = std::hypot(one.misfit, (one.means[k].value - *target) / (spread > 0 ? spread : 1));
  }
  std::ranges::stable_sort(combinations, {}, &CombinationMeans::misfit);
}

// Four digits would round a large value, such as a UTM coordinate, to hundreds of meters.
std::string rounded(double value) {
  return std::abs(value) >= 1000 ? fmt::format("{:.1f}", value) : fmt::format("{:.4g}", value);
}

std::string aligned(const std::vector<Cells>& lines) {
  std::vector<size_t> widths(lines[0].size());
  for (const Cells& cells : lines) {
    for (size_t k = 0; k < cells.size(); ++k) widths[k] = std::max(widths[k], cells[k].size());
  }
  std::string text;
  for (const Cells& cells : lines) {
    for (size_t k = 0; k < cells.size(); ++k) text += fmt::format("{:>{}}", cells[k], widths[k] + (k > 0 ? 2 : 0));
    text += '\n';
  }
  return text;
}

}  // namespace

// Welford's method, which gives equal values a deviation of exactly zero.
Mean mean_of(std::span<const Measurements> results, const Chosen& statistic) {
  Mean mean;
  double squares = 0;
  for (const Measurements& result : results) {
    if (result.empty() || std::isnan(result[statistic.species][statistic.column])) continue;
    const double value = result[statistic.species][statistic.column];
    const double change = value - mean.value;
    mean.value += change / static_cast<double>(++mean.runs);
    squares += change * (value - mean.value);
  }
  if (mean.runs > 1) mean.deviation = std::sqrt(squares / static_cast<double>(mean.runs - 1));
  return mean;
}

std::string whose_and_when(const SweepPlan& plan, const Chosen& statistic) {
  return fmt::format("of {}{}", is_of_whole_world(statistic.name) ? "all species" : plan.species()[statistic.species],
                     plan.window().is_given() ? ", averaged over " + plan.window().in_words() : " at the last step");
}

std::string table_of_means(const SweepPlan& plan, const std::vector<Measurements>& results,
                           const std::vector<Chosen>& statistics) {
  std::vector<CombinationMeans> combinations = means_by_combination(plan, results, statistics);
  if (combinations.empty()) return "";
  rank_by_misfit(combinations, results, statistics);

  std::vector<Cells> lines(1);
  Cells targets;
  for (const Variation& variation : plan.variations()) lines[0].push_back(variation.key);
  lines[0].emplace_back("runs");
  for (const Chosen& statistic : statistics) {
    lines[0].insert(lines[0].end(), {statistic.name, "sd"});
    if (statistic.target) targets.push_back(fmt::format("{} = {}", statistic.name, *statistic.target));
  }
  if (!targets.empty()) lines[0].emplace_back("misfit");
  for (const CombinationMeans& one : combinations) {
    Cells& cells = lines.emplace_back(plan.values(one.first_run));
    cells.push_back(std::to_string(one.means[0].runs));
    for (const Mean& mean : one.means)
      cells.insert(cells.end(), {rounded(mean.value), mean.runs > 1 ? rounded(mean.deviation) : "-"});
    if (!targets.empty()) cells.push_back(rounded(one.misfit));
  }
  return fmt::format("Means {}{}:\n{}", whose_and_when(plan, statistics[0]),
                     targets.empty() ? "" : fmt::format(", the nearest to {} first", fmt::join(targets, " and ")),
                     aligned(lines));
}

std::vector<std::string> missing_values(const std::vector<Measurements>& results,
                                        const std::vector<Chosen>& statistics) {
  std::vector<std::string> warnings;
  for (const Chosen& statistic : statistics) {
    const auto runs = std::ranges::count_if(results, [&](const Measurements& one) {
      return !one.empty() && std::isnan(one[statistic.species][statistic.column]);
    });
    if (runs == 0) continue;
    warnings.push_back(
        fmt::format("{} has no value in {} runs, which the means and the plot leave out{}", statistic.name, runs,
                    statistic.name == "evacuation_time" ? ". Those were the slowest; raise --steps" : ""));
  }
  return warnings;
}

std::vector<std::string> targets_out_of_reach(const SweepPlan& plan, const std::vector<Measurements>& results,
                                              const std::vector<Chosen>& statistics) {
  const std::vector<CombinationMeans> combinations = means_by_combination(plan, results, statistics);
  std::vector<std::string> warnings;
  for (size_t k = 0; k < statistics.size() && combinations.size() > 1; ++k) {
    const auto value_in = [&](const CombinationMeans& one) { return one.means[k].value; };
    const double lowest = value_in(std::ranges::min(combinations, {}, value_in));
    const double highest = value_in(std::ranges::max(combinations, {}, value_in));
    if (const double target = statistics[k].target.value_or(lowest); target < lowest || target > highest) {
      warnings.push_back(fmt::format("--match {}={}: the means reach only from {} to {}; try other values in --vary",
                                     statistics[k].name, target, rounded(lowest), rounded(highest)));
    }
  }
  return warnings;
}

}  // namespace drove::cli
