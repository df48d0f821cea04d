#include "core/rules/routes.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "core/limits.h"
#include "core/rules/navigation_mesh.h"

namespace drove {
namespace {

using kernels::Goal;
using kernels::NavigationCell;
using kernels::Point;

// Calls `visit(from, to)` for each edge of the species' exits.
template <class Visit>
void for_each_exit_edge(const Model& model, u32 species, const Visit& visit) {
  for (const NamedZone& zone : model.zones) {
    if (zone.kind != kernels::Zone::Kind::kExit || !kernels::is_among(zone.species, species)) continue;
    for (size_t k = 0; k < zone.vertices.size(); ++k)
      visit(zone.vertices[k], zone.vertices[(k + 1) % zone.vertices.size()]);
  }
}

// Fast marching on an irregular mesh (Sethian and Vladimirsky, 2000). A cell's shortest path leads straight to a linked
// cell, or to a point between two of those that are also linked with each other.
class March {
 public:
  March(const NavigationMesh& mesh, const kernels::Step& world, u32 species, std::span<NavigationCell> field)
      : mesh_(mesh), world_(world), species_(species), field_(field), nodes_(field.size()) {}

  // Seeds the front with the straight-line distances of the cells around the waypoint.
  void start_at(const Goal& goal, u32 waypoint) {
    const Point target = Point::from(goal.waypoints[waypoint]);
    const Point inside = Point::make([&](int a) { return std::clamp(target[a], 0.0f, world_.size[a]); });
    // A waypoint in an obstacle is reached from anywhere within its radius.
    const float reach = std::max(
        goal.is_in_obstacle[waypoint] ? goal.radius : std::min(goal.radius, 8 * goal.cell_size), 1.5f * goal.cell_size);
    for (const u32 cell : cells_in(inside, inside, reach)) {
      const Point center = mesh_.cells[cell].center;
      const Point way = target - center;
      if (length(inside - center) <= reach && goal.is_open_to(world_, species_, waypoint, center, way))
        offer(cell, length(way), way, kernels::kNone);
    }
  }

  void start_along(Point from, Point to) {
    constexpr float kSides = 1.5f;
    for (const u32 cell : cells_in(from, to, 1 / mesh_.raster.cells_per_meter[0])) {
      const NavigationMesh::Cell& one = mesh_.cells[cell];
      const Point way = nearest_on(from, to, one.center) - one.center;
      if (length(way) > kSides * one.side || is_behind_wall(world_, species_, one.center, way)) continue;
      if (offer(cell, length(way) * one.cost, way, kernels::kNone))
        field_[cell].exit_within = length(way) + kSides * one.side;
    }
  }

  void run() {
    while (!front_.empty()) {
      const u32 cell = front_.top().second;
      front_.pop();
      if (std::exchange(nodes_[cell].is_settled, true)) continue;
      for (const u32 other : mesh_.links_of(cell)) nodes_[other].linked_with = cell;
      for (const u32 other : mesh_.links_of(cell)) update(other, cell);
    }
  }

  // After `run`: the corners of the way from a cell, without those that a straight line can cut off.
  std::vector<Point> corners_from(Point start, u32 cell) const {
    std::vector<Point> corners;
    for (Point last = start; nodes_[cell].next != kernels::kNone; cell = nodes_[cell].next) {
      const Point ahead = mesh_.cells[nodes_[cell].next].center;
      if (world_.walls.first_hit(species_, last, ahead - last)) last = corners.emplace_back(mesh_.cells[cell].center);
    }
    return corners;
  }

 private:
  struct Node {
    double distance = NavigationCell::kUnreachable;
    u32 next = kernels::kNone;         // The cell that its way goes on from.
    u32 linked_with = kernels::kNone;  // The last settled cell that links to it.
    bool is_settled = false;
  };

  std::vector<u32> cells_in(Point one, Point other, float margin) const {
    std::vector<u32> cells;
    mesh_.find_cells(Point::make([&](int a) { return std::min(one[a], other[a]) - margin; }),
                     Point::make([&](int a) { return std::max(one[a], other[a]) + margin; }), cells);
    return cells;
  }

  // Where cells differ in size, a cell may be settled before the neighbor that has its best way. So a settled cell
  // still accepts a shorter distance and its direction, though it is not queued again.
  bool offer(u32 cell, double distance, Point way, u32 next) {
    Node& node = nodes_[cell];
    if (!(distance < node.distance)) return false;
    node.distance = distance;
    field_[cell].distance = static_cast<float>(distance);
    field_[cell].direction = mesh_.cells[cell].touches_wall ? Point{} : unit(way);
    if (node.is_settled) return true;
    node.next = next;
    front_.emplace(distance, cell);
    return true;
  }

  void update(u32 cell, u32 settled) {
    const NavigationMesh::Cell& one = mesh_.cells[cell];
    const Point first = mesh_.cells[settled].center - one.center;
    const double start = nodes_[settled].distance;
    offer(cell, start + one.cost * length(first), first, settled);
    for (const u32 other : mesh_.links_of(cell)) {
      if (!nodes_[other].is_settled || nodes_[other].linked_with != settled) continue;
      const Point edge = mesh_.cells[other].center - mesh_.cells[settled].center;
      const double span = length(edge);
      const double rise = (nodes_[other].distance - start) / span;
      const double slope = rise / one.cost;
      if (!(std::abs(slope) < 1)) continue;
      // The path meets the edge at the angle whose cosine is the slope (Snell's law).
      const double along =
          -(dot(first, edge) + slope * std::abs(cross(first, edge)) / std::sqrt(1 - slope * slope)) / span;
      const Point way = mad(edge, static_cast<float>(along / span), first);
      if (along > 0 && along < span) offer(cell, start + rise * along + one.cost * length(way), way, settled);
    }
  }

  using Entry = std::pair<double, u32>;
  const NavigationMesh& mesh_;
  const kernels::Step& world_;
  u32 species_;
  std::span<NavigationCell> field_;
  std::vector<Node> nodes_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> front_;
};

// The waypoints, and the points where an exit's edge goes into a wall.
std::vector<Point> landmarks_of(const Model& model, u32 species, const Goal& goal, const kernels::Walls& walls) {
  std::vector<Point> landmarks;
  for (u32 k = 0; k < goal.count; ++k) landmarks.push_back(Point::from(goal.waypoints[k]));
  if (walls.starts == nullptr) return landmarks;
  for_each_exit_edge(model, species, [&](Point from, Point to) {
    walls.for_each_wall(species, from, to, 0, [&](const kernels::Wall& wall, u32 entry) {
      const float fraction = crossing(to - from, wall.from - from, wall.to - from);
      const Point place = mad(to - from, fraction, from);
      if (fraction <= 1 && walls.is_entry_at(entry, place)) landmarks.push_back(place);
    });
  });
  return landmarks;
}

}  // namespace

Routes find_routes(const Model& model, u32 species, bool with_corners, const std::string& where) {
  const kernels::Species& parameters = model.species[species].parameters;
  const Goal& goal = parameters.get<Goal>().rule;
  const kernels::Step world = model.step_on_host();
  const Point size = Point::from(world.size);
  const NavigationMesh mesh = build_mesh({world.walls, species, size, goal.cell_size, parameters.radius.middle,
                                          landmarks_of(model, species, goal, world.walls),
                                          std::floor(limits::kFieldCells / goal.targets()), where});
  const size_t count = mesh.cells.size();
  Routes routes = {
      {.raster = mesh.raster, .size = size, .finest = goal.cell_size, .cell_count = static_cast<u32>(count)},
      mesh.roots,
      mesh.splits,
      std::vector<NavigationCell>(goal.targets() * count)};
  if (with_corners) routes.corners.resize(goal.count + 1);
  for (u32 k = 0; k < goal.targets(); ++k) {
    March march(mesh, world, species, std::span(routes.cells).subspan(k * count, count));
    if (k < goal.count) {
      march.start_at(goal, k);
    } else {
      for_each_exit_edge(model, species, [&](Point from, Point to) { march.start_along(from, to); });
    }
    march.run();
    if (!with_corners || k == goal.count) continue;
    const auto corners_from = [&](const float* place) {
      return march.corners_from(Point::from(place), routes.navigation().cell_at(Point::from(place)));
    };
    routes.corners[k] = corners_from(k == 0 ? goal.route.start : goal.waypoints[k - 1]);
    if (k == 0) routes.corners[goal.count] = corners_from(goal.waypoints[goal.count - 1]);
  }
  return routes;
}

}  // namespace drove
