// The navigation fields that lead a species around obstacles to its waypoints.
#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "core/rules/all.h"
#include "core/rules/routes.h"

namespace drove {
namespace {

using kernels::Goal;

class Navigator final : public HostRule {
 public:
  // The scenario's cache returns the same Routes object for the same inputs, so its address serves as HostRule::layout.
  Navigator(u32 species, std::shared_ptr<const Routes> routes)
      : HostRule(kGoalOnHost, fmt::format("routes{}", species), fmt::format("{}", fmt::ptr(routes.get()))),
        species_(species),
        routes_(std::move(routes)) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    species[species_].edit<Goal>().rule.navigation = {routes_->raster, memory.constant(routes_->cells)};
  }

  // Shows the path length to the first waypoint, from 1 at the waypoint to 0 at the farthest reachable cell.
  FieldImage image(const StageRunner& /*world*/) const override {
    FieldImage image = {FieldImage::Style::kTintWithContours, routes_->raster, {}};
    for (const kernels::NavigationCell& cell : std::span(routes_->cells).first(image.raster.size()))
      image.values.push_back(cell.distance < kernels::NavigationCell::kUnreachable ? cell.distance : -1);
    const float farthest = std::max(std::ranges::max(image.values), 1e-6f);
    for (float& value : image.values) value = value >= 0 ? 1 - value / farthest : -1;
    return image;
  }

 private:
  u32 species_;
  std::shared_ptr<const Routes> routes_;
};

AgentCheck check_for_stranded(const Model& model, u32 species, std::shared_ptr<const Routes> routes) {
  const u32 passed = model.species[species].parameters.get<Goal>().rule.waypoints_passed.index;
  return {.species = species,
          .fails =
              [=, routes = std::move(routes), obstacles = model.obstacles](const RowsView& rows, size_t row) {
                return rows.word(passed, row) == 0 &&
                       !routes->leads_from(*obstacles, species, 0, kernels::Point::from(rows.position(row)));
              },
          .warning =
              [key = model.species[species].key](size_t stranded, size_t all) {
                return fmt::format(
                    "{}.goal: the goal cannot be reached by {} of {} agents, who head straight for it; move it, or "
                    "lower goal.cell_size if a gap is narrower than that",
                    key, stranded, all);
              }};
}

void read_routes(Model& model, u32 index, Section table) {
  const Goal& goal = model.species[index].parameters.get<Goal>().rule;
  if (!goal.navigate || !model.obstacles) return;
  const double most = std::floor(limits::kFieldCells / goal.count);
  const std::string where = table.where("cell_size") +
                            (goal.count > 1 ? fmt::format(", with a field for each of {} waypoints", goal.count) : "");
  const kernels::Raster raster =
      Extent::covering(model.origin, model.size, goal.cell_size, most, where).raster(model.origin);
  const std::string inputs = fmt::format("{} {} {} {} {}", model.ground_signature, goal.cell_size, goal.radius,
                                         inline_toml(table.value("point")), inline_toml(table.value("waypoints")));
  const auto routes = model.description->cache->get(model.species[index].key + ".routes", inputs,
                                                    [&] { return find_routes(*model.obstacles, index, goal, raster); });
  for (u32 k = 1; k < goal.count; ++k) {
    if (!routes->leads_from(*model.obstacles, index, k, kernels::Point::from(goal.waypoints[k - 1]))) {
      table.warn("waypoints",
                 fmt::format("waypoint {} cannot be reached from the one before; move it, or lower cell_size", k + 1));
    }
  }
  model.host_rules.push_back(std::make_shared<Navigator>(index, routes));
  model.agent_checks.push_back(check_for_stranded(model, index, routes));
}

void read_all_routes(Model& model, Section& /*top*/, std::vector<Section>& species) {
  for (u32 k = 0; k < species.size(); ++k) read_routes(model, k, species[k].section(Goal::kName));
}

}  // namespace

const HostRuleType kGoalOnHost = {.read = read_all_routes, .overlay = "navigation"};

}  // namespace drove
