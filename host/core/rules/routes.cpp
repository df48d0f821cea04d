#include "core/rules/routes.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <span>
#include <utility>

namespace drove {
namespace {

using kernels::NavigationCell;
using kernels::Point;
using kernels::Raster;
using kernels::u32;

constexpr float kUnreachable = NavigationCell::kUnreachable;

// Fast marching (Sethian, 1996) over cell centers. Adjacent cells are connected unless a wall lies between the centers.
class March {
 public:
  March(const Obstacles& obstacles, u32 species, const Raster& raster)
      : obstacles_(obstacles),
        walls_(obstacles.index()),
        species_(species),
        raster_(raster),
        cell_size_(1 / raster.cells_per_meter[0]),
        touched_(obstacles.touched_cells(species, raster, cell_size_ / 4)) {}

  void fill(std::span<NavigationCell> field, Point goal, float radius) {
    field_ = field;
    std::ranges::fill(field, NavigationCell{kUnreachable, {}});
    settled_.assign(field.size(), 0);
    start_around(goal, radius);
    while (!front_.empty()) {
      const u32 cell = front_.top().second;
      front_.pop();
      if (std::exchange(settled_[cell], 1) != 0) continue;
      const int column = static_cast<int>(cell) % raster_.cells[0];
      const int row = static_cast<int>(cell) / raster_.cells[0];
      for (const int side : {-1, 1}) {
        update(column + side, row);
        update(column, row + side);
      }
    }
  }

 private:
  void offer(u32 cell, float distance, Point direction) {
    if (!(distance < field_[cell].distance)) return;
    field_[cell] = {distance, touched_[cell] != 0 ? Point{} : unit(direction)};
    front_.emplace(distance, cell);
  }

  // Seeds the front with the straight-line distances of the cells near the goal.
  void start_around(Point goal, float radius) {
    const float reach = std::max(radius, 1.5f * cell_size_);
    const Point inside = raster_.center(raster_.cell(0, goal[0]), raster_.cell(1, goal[1]));
    // If the goal is outside the raster, extend the reach by its distance from the nearest cell.
    const float beyond = length(goal - inside) > cell_size_ ? length(goal - inside) : 0;
    for (int row = raster_.cell(1, goal[1] - reach); row <= raster_.cell(1, goal[1] + reach); ++row) {
      for (int column = raster_.cell(0, goal[0] - reach); column <= raster_.cell(0, goal[0] + reach); ++column) {
        const Point center = raster_.center(column, row);
        const float distance = length(goal - center);
        if (distance > reach + beyond || obstacles_.blocks(species_, center)) continue;
        if (distance <= radius || !walls_.first_hit(species_, center, goal - center))
          offer(raster_.index(column, row), distance, goal - center);
      }
    }
  }

  float settled_distance(int column, int row, int from_column, int from_row) const {
    if (!raster_.holds(from_column, from_row)) return kUnreachable;
    const u32 from = raster_.index(from_column, from_row);
    if (settled_[from] == 0) return kUnreachable;
    const Point start = raster_.center(from_column, from_row);
    const bool near_wall = touched_[from] != 0 || touched_[raster_.index(column, row)] != 0;
    return near_wall && walls_.first_hit(species_, start, raster_.center(column, row) - start) ? kUnreachable
                                                                                               : field_[from].distance;
  }

  void update(int column, int row) {
    if (!raster_.holds(column, row) || settled_[raster_.index(column, row)] != 0) return;
    Point lowest;
    Point side;
    for (int a = 0; a < 2; ++a) {
      const float before = settled_distance(column, row, column - (1 - a), row - a);
      const float after = settled_distance(column, row, column + (1 - a), row + a);
      lowest[a] = std::min(before, after);
      side[a] = before <= after ? -1 : 1;
    }
    const u32 cell = raster_.index(column, row);
    // Cells that touch a wall cost more, so that routes keep clear of walls.
    const float cost = cell_size_ * (touched_[cell] != 0 ? 3.0f : 1.0f);
    const float gap = std::abs(lowest[0] - lowest[1]);
    const float distance = gap >= cost ? std::min(lowest[0], lowest[1]) + cost
                                       : (lowest[0] + lowest[1] + std::sqrt(2 * cost * cost - gap * gap)) / 2;
    offer(cell, distance, Point::make([&](int a) { return side[a] * std::max(distance - lowest[a], 0.0f); }));
  }

  using Entry = std::pair<float, u32>;
  const Obstacles& obstacles_;
  kernels::Walls walls_;
  u32 species_;
  Raster raster_;
  float cell_size_;
  std::vector<std::uint8_t> touched_, settled_;
  std::span<NavigationCell> field_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> front_;
};

}  // namespace

bool Routes::leads_from(const Obstacles& obstacles, u32 species, u32 waypoint, Point start) const {
  const NavigationCell& cell = cells[size_t{waypoint} * raster.size() + raster.index(start)];
  const bool at_goal = cell.distance * raster.cells_per_meter[0] < 1;
  return at_goal ||
         !is_zero(kernels::Navigation{raster, cells.data()}.direction(obstacles.index(), species, waypoint, start));
}

Routes find_routes(const Obstacles& obstacles, u32 species, const kernels::Goal& goal, const Raster& raster) {
  Routes routes = {raster, std::vector<NavigationCell>(size_t{goal.count} * raster.size())};
  March march(obstacles, species, raster);
  for (u32 k = 0; k < goal.count; ++k) {
    march.fill(std::span(routes.cells).subspan(size_t{k} * raster.size(), raster.size()),
               Point::from(goal.waypoints[k]), goal.radius);
  }
  return routes;
}

}  // namespace drove
