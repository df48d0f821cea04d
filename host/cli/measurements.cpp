#include "cli/measurements.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/front_end.h"
#include "io/text.h"

namespace drove::cli {
namespace {

std::vector<std::pair<std::string, double>> named_values(const Statistics& s) {
  const auto real = [](std::uint64_t count) { return static_cast<double>(count); };
  return {{"count", real(s.count)},         {"centroid_x", s.centroid[0]}, {"centroid_y", s.centroid[1]},
          {"centroid_z", s.centroid[2]},    {"radius", s.radius},          {"speed", s.speed},
          {"polarization", s.polarization}, {"milling", s.milling},        {"nearest_neighbor", s.nearest_neighbor},
          {"neighbors", s.neighbors},       {"energy", s.energy},          {"arrivals", real(s.arrivals)},
          {"catches", real(s.catches)},     {"caught", real(s.caught)}};
}

bool is_count(const std::string& name, const std::vector<std::string>& events) {
  return name == "count" || name == "groups" || std::ranges::count(events, name) > 0 || is_of_whole_world(name);
}

}  // namespace

std::vector<std::string> figures_of(const Model& model) {
  std::vector<std::string> names(model.own_statistics.begin(), model.own_statistics.end());
  std::ranges::move(names_of_measurements(model), std::back_inserter(names));
  return names;
}

std::vector<std::string> measurement_names(const std::vector<std::string>& figures, bool with_groups) {
  std::vector<std::string> names;
  for (const auto& entry : named_values({})) names.push_back(entry.first);
  names.insert(names.end(), figures.begin(), figures.end());
  if (with_groups) names.insert(names.end(), {"groups", "largest_group", "median_group"});
  return names;
}

std::string header_cells(std::vector<std::string> names) {
  std::ranges::transform(names, names.begin(), csv_text);
  return fmt::format("{}", fmt::join(names, ","));
}

Measurements measurements_of(World& world, bool with_groups) {
  Measurements result;
  const std::map<std::string, double> figures = world.measurements();
  for (const Statistics& species : world.statistics()) {
    result.emplace_back();
    for (const auto& entry : named_values(species)) result.back().push_back(entry.second);
    for (const auto& entry : species.own) result.back().push_back(entry.second);
    for (const auto& entry : figures) result.back().push_back(entry.second);
  }
  if (!with_groups) return result;
  auto values = result.begin();
  for (const std::vector<std::uint64_t>& sizes : world.groups()) {
    for (const std::uint64_t figure :
         {sizes.size(), sizes.empty() ? 0 : sizes.front(), sizes.empty() ? 0 : sizes[sizes.size() / 2]}) {
      values->push_back(static_cast<double>(figure));
    }
    ++values;
  }
  return result;
}

void MeanOverTime::add(const Measurements& sample) {
  sums_.resize(sample.size(), std::vector<double>(names_.size()));
  samples_.resize(sample.size(), std::vector<double>(names_.size()));
  for (size_t species = 0; species < sample.size(); ++species) {
    const bool has_agents = sample[species][0] > 0;
    for (size_t k = 0; k < names_.size(); ++k) {
      if ((!has_agents && !is_count(names_[k], events_)) || std::isnan(sample[species][k])) continue;
      sums_[species][k] += sample[species][k];
      ++samples_[species][k];
    }
  }
}

Measurements MeanOverTime::value() const {
  Measurements means = sums_;
  for (size_t species = 0; species < means.size(); ++species) {
    for (size_t k = 0; k < names_.size(); ++k) {
      const double samples = samples_[species][k];
      means[species][k] = samples > 0 ? means[species][k] / samples : is_of_whole_world(names_[k]) ? NAN : 0;
    }
  }
  return means;
}

}  // namespace drove::cli
