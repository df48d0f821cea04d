// Positions are floats. This decides how they are rounded, and warns where a scenario asks for more than they can hold.
#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/scenario/model_parts.h"

namespace drove {
namespace {

double spacing_of_floats_at(double x) { return std::ldexp(1.0, std::ilogb(x) - 23); }

// The species' key with the least value above 0 in that unit, or null.
const Parameter* least_in(const Model& model, std::string_view unit) {
  const Parameter* least = nullptr;
  for (const Parameter& one : model.report.parameters) {
    const bool counts = one.unit == unit && one.value > 0 && one.table.starts_with("species.") &&
                        one.name != "length" && one.name != "sd";
    if (counts && (least == nullptr || one.value < least->value)) least = &one;
  }
  return least;
}

// A table with an energy column was written by `--out`, and is left out. Any run has agents that are nearly at rest,
// and restarting from its table must not add remainders that the run did not have.
double slowest_start(const Model& model) {
  double slowest = INFINITY;
  const auto include = [&](double x, double y, double z) {
    if (const double speed = std::sqrt(x * x + y * y + z * z); speed > 0) slowest = std::min(slowest, speed);
  };
  for (const SpeciesModel& species : model.species) {
    for (const Coordinates& corner : species.spawn.velocity_box) include(corner[0], corner[1], corner[2]);
    if (!species.table || !species.table->own_columns[kernels::kEnergy].empty()) continue;
    for (const auto& velocity : species.table->velocities) include(velocity[0], velocity[1], velocity[2]);
  }
  return slowest;
}

}  // namespace

void choose_grain(Model& model) {
  double farthest = 0;
  for (int a = 0; a < model.dimensions(); ++a) {
    float& size = model.step.size[a] = static_cast<float>(model.size[a]);
    if (size > model.size[a]) size = std::nextafter(size, 0.0f);
    farthest = std::max(farthest, std::abs(model.origin[a]) + size);
  }
  const double grain = spacing_of_floats_at(farthest) * 0x1p-27;
  model.step.grain = static_cast<float>(grain);
  model.step.grains_per_meter = static_cast<float>(1 / grain);
}

// Adds remainder columns (each position's rounding error) if the world is open, or if rounding to a float could change
// a slow agent's move by more than 2%.
void check_precision(Model& model) {
  constexpr double kTolerated = 0.02;
  constexpr double kSlow = 0.05;  // m/s, unless the scenario has a lower speed.
  const double spacing = spacing_of_floats_at(std::nextafter(double{std::ranges::max(model.step.size)}, 0.0));
  const Parameter* speed = least_in(model, "m/s");
  const double slowest = std::min({kSlow, slowest_start(model), speed != nullptr ? speed->value : kSlow});
  const bool carries = !model.is_closed() || spacing / 2 > kTolerated * slowest * model.dt;
  for (int a = 0; carries && a < model.dimensions(); ++a)
    model.columns.add(model.known_columns[kernels::remainder_column(a).index]);

  if (speed != nullptr && model.step.grain / 2 > kTolerated * speed->value * model.dt) {
    model.report.warnings.push_back(
        fmt::format("{}: {:g} m/s is too slow for this world, where moves are rounded to {:.2g} m; raise dt, or make "
                    "the world smaller",
                    speed->key(), speed->value, model.step.grain));
  }
  if (const Parameter* distance = least_in(model, "m"); distance != nullptr && distance->value < 2 * spacing) {
    model.report.warnings.push_back(
        fmt::format("{}: {:g} m is lost in the rounding of positions, which reaches {:.2g} m in this world; raise it, "
                    "or make the world smaller",
                    distance->key(), distance->value, spacing));
  }
}

}  // namespace drove
