// The navigation fields that lead a species around obstacles to its targets, and the route of a formation's guide.
#include <algorithm>
#include <cmath>

#include "core/digest.h"
#include "core/fail.h"
#include "core/rules/all.h"
#include "core/rules/routes.h"

namespace drove {
namespace {

using kernels::Goal;
using kernels::GuideStop;
using kernels::Point;

class Navigator final : public HostRule {
 public:
  // The scenario's cache returns the same Routes object for the same inputs, so its address serves as HostRule::layout.
  Navigator(u32 species, std::shared_ptr<const Routes> routes)
      : HostRule(kGoalOnHost, fmt::format("routes{}", species), fmt::format("{}", fmt::ptr(routes.get()))),
        species_(species),
        routes_(std::move(routes)) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    species[species_].edit<Goal>().rule.navigation = routes_->navigation(memory.placer());
  }

  // Shows the path length to the first target, from 1 at the target to 0 at the farthest reachable cell.
  FieldImage image(const StageRunner& /*world*/) const override {
    const kernels::Navigation navigation = routes_->navigation();
    FieldImage image = {FieldImage::Style::kTintWithContours, navigation.raster, {}};
    for (int row = 0; row < image.raster.cells[1]; ++row) {
      for (int column = 0; column < image.raster.cells[0]; ++column) {
        const float distance = navigation.cells[navigation.cell_at(image.raster.center(column, row))].distance;
        image.values.push_back(distance < kernels::NavigationCell::kUnreachable ? distance : -1);
      }
    }
    const float farthest = std::max(std::ranges::max(image.values), 1e-6f);
    for (float& value : image.values) value = value >= 0 ? 1 - value / farthest : -1;
    return image;
  }

 private:
  u32 species_;
  std::shared_ptr<const Routes> routes_;
};

class GuideStops final : public HostRule {
 public:
  GuideStops(u32 species, std::vector<GuideStop> stops)
      : HostRule(kGoalOnHost, fmt::format("guide{}", species), layout_of(stops)),
        species_(species),
        stops_(std::move(stops)) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    species[species_].edit<Goal>().rule.route.stops = memory.constant(stops_);
  }

 private:
  static std::string layout_of(const std::vector<GuideStop>& stops) {
    std::string text;
    for (const GuideStop& stop : stops) text += fmt::format("{} {};", fmt::join(stop.position, " "), stop.is_waypoint);
    return text;
  }

  u32 species_;
  std::vector<GuideStop> stops_;
};

// `routes` is null if it does not navigate.
void plan_guide(Model& model, u32 index, Goal& goal, const Routes* routes) {
  const bool loops = goal.on_arrival == Goal::Arrival::kLoop;
  std::vector<GuideStop> stops;
  for (u32 k = 0; k < goal.count + (loops ? 1 : 0); ++k) {
    for (const Point& corner : routes != nullptr ? routes->corners[k] : std::vector<Point>())
      stops.push_back({{corner[0], corner[1], 0}, false});
    if (k == 0 && loops) goal.route.after_last = static_cast<u32>(stops.size());
    if (k < goal.count) stops.push_back({{goal.waypoints[k][0], goal.waypoints[k][1], goal.waypoints[k][2]}, true});
  }
  goal.route.count = static_cast<u32>(stops.size());
  model.host_rules.push_back(std::make_shared<GuideStops>(index, std::move(stops)));
}

// Tells whether a target can be reached from a place. It keeps alive what it points to.
auto reachability(const Model& model, u32 species, const std::shared_ptr<const Routes>& routes) {
  return [=, world = model.step_on_host(), kept = std::pair(model.obstacles, model.exits_and_lines)](u32 target,
                                                                                                     Point place) {
    const kernels::Navigation navigation = routes->navigation();
    const float distance =
        navigation.cells[size_t{target} * navigation.cell_count + navigation.cell_at(place)].distance;
    return distance < navigation.finest || !is_zero(navigation.direction(world, species, target, place));
  };
}

std::shared_ptr<const Routes> read_routes(Model& model, u32 index, Section& table, bool with_corners) {
  const SpeciesModel& species = model.species[index];
  const Goal& goal = species.parameters.get<Goal>().rule;
  const std::string where = table.where("cell_size") +
                            (goal.count > 1 ? fmt::format(", with a field for each of {} waypoints", goal.count) : "");
  std::string inputs = fmt::format(
      "{} {} {} {} {} {}", model.ground_signature, goal.cell_size, goal.radius, species.parameters.radius.middle,
      digest(std::span(goal.waypoints[0], 3 * goal.count)), goal.has_exits ? model.zones_signature : "");
  if (with_corners) inputs += fmt::format(" from {}", fmt::join(goal.route.start, " "));
  auto routes = model.description->cache->get(species.key + ".routes", inputs,
                                              [&] { return find_routes(model, index, with_corners, where); });
  const auto leads_to = reachability(model, index, routes);
  for (u32 k = 1; k < goal.targets(); ++k) {
    if (goal.is_in_obstacle[k - 1] || leads_to(k, Point::from(goal.waypoints[k - 1]))) continue;
    table.warn(
        "waypoints",
        k < goal.count
            ? fmt::format("waypoint {} cannot be reached from the one before; move it, or lower cell_size", k + 1)
            : "no exit can be reached from the last waypoint; move it, or lower cell_size");
  }
  model.host_rules.push_back(std::make_shared<Navigator>(index, routes));
  model.agent_checks.push_back(
      {.species = index,
       .fails =
           [=, passed = goal.waypoints_passed.index](const RowsView& rows, size_t row) {
             return rows.word(passed, row) == 0 && !leads_to(0, Point::from(rows.position(row)));
           },
       .warning =
           [key = species.key](size_t stranded, size_t all) {
             return fmt::format(
                 "{}.goal: the goal cannot be reached by {} of {} agents, who head straight for it; move it, or "
                 "lower goal.cell_size if a gap is narrower than that",
                 key, stranded, all);
           }});
  return routes;
}

void read_goal(Model& model, u32 index, Section table) {
  kernels::Species& species = model.species[index].parameters;
  if (!species.get<Goal>().on) return;
  Goal& goal = species.edit<Goal>().rule;
  const bool has_formation = species.get<kernels::Formation>().on;
  if (has_formation && goal.count != std::max(goal.targets(), 1U))
    table.refuse("", "a formation needs a point or waypoints, and no exits; give it those");
  for (u32 k = 0; k < goal.count && model.obstacles; ++k)
    goal.is_in_obstacle[k] = model.obstacles->blocks(index, Point::from(goal.waypoints[k]));
  const bool needs_routes = goal.has_exits || (goal.navigate && model.obstacles && goal.count > 0);
  const std::shared_ptr<const Routes> routes = needs_routes ? read_routes(model, index, table, has_formation) : nullptr;
  if (has_formation) plan_guide(model, index, goal, routes.get());
}

void read_goals(Model& model, Section& /*top*/, std::vector<Section>& species) {
  for (u32 k = 0; k < species.size(); ++k) read_goal(model, k, species[k].section(Goal::kName));
}

}  // namespace

const HostRuleType kGoalOnHost = {.read = read_goals, .overlay = "navigation"};

}  // namespace drove
