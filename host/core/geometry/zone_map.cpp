#include "core/geometry/zone_map.h"

#include <algorithm>
#include <cmath>

namespace drove {
namespace {

using kernels::Point;
using kernels::Raster;
using kernels::u32;

std::pair<Point, Point> box_around(const std::vector<Point>& points) {
  std::pair box = {points[0], points[0]};
  for (const Point& point : points) {
    box = {Point::make([&](int a) { return std::min(box.first[a], point[a]); }),
           Point::make([&](int a) { return std::max(box.second[a], point[a]); })};
  }
  return box;
}

Raster raster_over(const std::vector<Point>& vertices, const Coordinates& world_size) {
  constexpr double kCells = 0x1p18;
  const auto [low, high] = box_around(vertices);
  Coordinates corner = {};
  Coordinates span = {};
  for (int a = 0; a < 2; ++a) {
    corner[a] = std::min(low[a], 0.0f) - 1.0;
    span[a] = std::max<double>(high[a], world_size[a]) + 1 - corner[a];
  }
  const double cell = std::max(std::sqrt(span[0] * span[1] / kCells), std::max(span[0], span[1]) / 0x1p14);
  return Extent::covering(corner, span, cell, INFINITY, "").raster({});
}

std::vector<u32> cells_of(const NamedZone& zone, const Raster& raster) {
  const double margin = 2 * kernels::Zones::kSlack + 0.01 / raster.cells_per_meter[0];
  std::vector<u32> cells;
  for (size_t k = 0; k < zone.vertices.size(); ++k) {
    const kernels::Wall edge = {zone.vertices[k], zone.vertices[(k + 1) % zone.vertices.size()], 0, 0};
    for_each_touched_cell(raster, edge, margin, [&](u32 cell) { cells.push_back(cell); });
  }
  const auto [low, high] = box_around(zone.vertices);
  for (int row = raster.cell(1, low[1]); row <= raster.cell(1, high[1]) && zone.vertices.size() > 2; ++row) {
    for (int column = raster.cell(0, low[0]); column <= raster.cell(0, high[0]); ++column) {
      if (polygon_holds(zone.vertices, raster.center(column, row))) cells.push_back(raster.index(column, row));
    }
  }
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

}  // namespace

bool crosses_itself(const std::vector<Point>& polygon) {
  using Edge = std::pair<Point, Point>;  // From west to east.
  std::vector<Edge> edges;
  for (size_t k = 0; k < polygon.size(); ++k) {
    Edge& edge = edges.emplace_back(polygon[k], polygon[(k + 1) % polygon.size()]);
    if (edge.first[0] > edge.second[0]) std::swap(edge.first, edge.second);
  }
  std::ranges::sort(edges, {}, [](const Edge& edge) { return edge.first[0]; });
  const auto parts_the_ends = [](const Edge& line, const Edge& edge) {
    const Point along = line.second - line.first;
    const auto side = [&](Point end) {
      return double{along[0]} * (end[1] - line.first[1]) - double{along[1]} * (end[0] - line.first[0]);
    };
    return side(edge.first) * side(edge.second) < 0;
  };
  for (size_t k = 0; k < edges.size(); ++k) {
    for (size_t j = k + 1; j < edges.size() && edges[j].first[0] <= edges[k].second[0]; ++j) {
      if (parts_the_ends(edges[k], edges[j]) && parts_the_ends(edges[j], edges[k])) return true;
    }
  }
  return false;
}

double area_of(const std::vector<Point>& polygon) {
  double twice = 0;
  for (size_t k = 0; k < polygon.size(); ++k) {
    const Point& next = polygon[(k + 1) % polygon.size()];
    twice += double{polygon[k][0]} * next[1] - double{polygon[k][1]} * next[0];
  }
  return std::abs(twice) / 2;
}

bool polygon_holds(const std::vector<Point>& polygon, Point point) {
  const kernels::Zones one = {{}, nullptr, polygon.data()};
  return one.holds({.count = static_cast<u32>(polygon.size())}, point);
}

ZoneMap::ZoneMap(const std::vector<NamedZone>& zones, const Coordinates& world_size) {
  for (const NamedZone& zone : zones) {
    zones_.push_back({zone.kind, zone.key, static_cast<u32>(vertices_.size()), static_cast<u32>(zone.vertices.size()),
                      zone.species});
    vertices_.insert(vertices_.end(), zone.vertices.begin(), zone.vertices.end());
  }
  const Raster raster = raster_over(vertices_, world_size);
  cells_ = CellIndex(raster, zones.size(),
                     [&](u32 k, const VisitCell& visit) { std::ranges::for_each(cells_of(zones[k], raster), visit); });
}

}  // namespace drove
