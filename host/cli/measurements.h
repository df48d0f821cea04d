// The statistics as the columns of `run --stats` and `sweep`.
#pragma once

#include "core/scenario/model.h"
#include "drove/world.hpp"

namespace drove::cli {

// For each species, a value for each name.
using Measurements = std::vector<std::vector<double>>;

// The columns that depend on the scenario: the keys of Statistics::own, and then those of World::measurements. The
// latter are of the whole world, so every species gets the same values.
std::vector<std::string> figures_of(const Model& model);
std::vector<std::string> measurement_names(const std::vector<std::string>& figures, bool with_groups);
Measurements measurements_of(World& world, bool with_groups);
inline bool is_of_whole_world(const std::string& name) {
  return name == "evacuation_time" || name == "backlog" || name.find('.') != std::string::npos;
}
// As the cells of a CSV header.
std::string header_cells(std::vector<std::string> names);
inline bool is_coordinate(const std::string& name) { return name.starts_with("centroid"); }

// While a species has no agents, it has no speed or shape, so those samples go only into the means of its counts.
// A figure that is NaN is left out too.
class MeanOverTime {
 public:
  MeanOverTime(std::vector<std::string> names, std::vector<std::string> events)
      : names_(std::move(names)), events_(std::move(events)) {}

  void add(const Measurements& sample);
  Measurements value() const;

 private:
  std::vector<std::string> names_, events_;
  Measurements sums_, samples_;
};

}  // namespace drove::cli
