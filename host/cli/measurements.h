// The statistics as the columns of `run --stats` and `sweep`.
#pragma once

#include "drove/world.hpp"

namespace drove::cli {

// For each species, a value for each name.
using Measurements = std::vector<std::vector<double>>;

std::vector<std::string> measurement_names(bool with_groups);
Measurements measurements_of(World& world, bool with_groups);
inline bool is_coordinate(const std::string& name) { return name.starts_with("centroid"); }

// While a species has no agents, it has no speed or shape, so those samples go only into the means of its counts.
class MeanOverTime {
 public:
  explicit MeanOverTime(bool with_groups) : names_(measurement_names(with_groups)) {}

  void add(const Measurements& sample);
  Measurements value() const;

 private:
  std::vector<std::string> names_;
  Measurements sums_, samples_;
};

}  // namespace drove::cli
