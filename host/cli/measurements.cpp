#include "cli/measurements.h"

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

}  // namespace

std::vector<std::string> measurement_names(bool with_groups) {
  std::vector<std::string> names;
  for (const auto& entry : named_values({})) names.push_back(entry.first);
  if (with_groups) names.insert(names.end(), {"groups", "largest_group", "median_group"});
  return names;
}

Measurements measurements_of(World& world, bool with_groups) {
  Measurements result;
  for (const Statistics& species : world.statistics()) {
    result.emplace_back();
    for (const auto& entry : named_values(species)) result.back().push_back(entry.second);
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

}  // namespace drove::cli
