#include "core/geometry/obstacles.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fail.h"
#include "core/geometry/clearance.h"
#include "core/limits.h"

namespace drove {
namespace {

using kernels::Point;
using kernels::Raster;
using kernels::u32;
using kernels::Wall;

Point offset_of(const Coordinates& point, const Coordinates& origin) {
  return {{static_cast<float>(point[0] - origin[0]), static_cast<float>(point[1] - origin[1])}};
}

struct Interval {
  double low, high;
};

// The x intervals in which a wall lies within a horizontal band: at most one for a segment, and two for a circle. An
// unused interval has `low > high`.
std::array<Interval, 2> stretches(const Wall& wall, Interval band) {
  constexpr Interval kNowhere = {1, -1};
  const double x = wall.from[0];
  const double y = wall.from[1];
  if (wall.radius > 0) {
    const double nearest = std::clamp(y, band.low, band.high) - y;
    if (std::abs(nearest) > wall.radius) return {kNowhere, kNowhere};
    const auto half_chord = [&](double dy) {
      return std::sqrt(std::max(double{wall.radius} * wall.radius - dy * dy, 0.0));
    };
    const double outer = half_chord(nearest);
    const double inner = half_chord(std::max(y - band.low, band.high - y));
    return {{{x - outer, x - inner}, {x + inner, x + outer}}};
  }
  const double rise = wall.to[1] - y;
  if (std::max(y, y + rise) < band.low || std::min(y, y + rise) > band.high) return {kNowhere, kNowhere};
  const auto x_at = [&](double edge, double level_fraction) {
    return x + (wall.to[0] - x) * (rise == 0 ? level_fraction : std::clamp((edge - y) / rise, 0.0, 1.0));
  };
  const double a = x_at(band.low, 0);
  const double b = x_at(band.high, 1);
  return {{{std::min(a, b), std::max(a, b)}, kNowhere}};
}

// The first and last cell along `axis` that overlap `stretch` widened by `margin`. If none does, last < first.
std::pair<int, int> cells_over(const Raster& raster, int axis, Interval stretch, double margin) {
  const auto cell = [&](double x) { return std::floor((x - raster.corner[axis]) * raster.cells_per_meter[axis]); };
  const double count = raster.cells[axis];
  return {static_cast<int>(std::clamp(cell(stretch.low - margin), 0.0, count)),
          static_cast<int>(std::clamp(cell(stretch.high + margin), -1.0, count - 1))};
}

std::pair<int, int> rows_of(const Raster& raster, const Wall& wall, double margin) {
  const auto [low, high] = std::minmax(wall.from[1], wall.to[1]);
  return cells_over(raster, 1, {double{low} - wall.radius, double{high} + wall.radius}, margin);
}

template <class Visit>
void for_each_touched_cell(const Raster& raster, const Wall& wall, double margin, Visit visit) {
  const auto [first_row, last_row] = rows_of(raster, wall, margin);
  for (int row = first_row; row <= last_row; ++row) {
    const double south = raster.corner[1] + row / double{raster.cells_per_meter[1]};
    int column = 0;
    for (const Interval stretch :
         stretches(wall, {south - margin, south + 1 / double{raster.cells_per_meter[1]} + margin})) {
      if (stretch.low > stretch.high) continue;
      const auto [first, last] = cells_over(raster, 0, stretch, margin);
      for (column = std::max(column, first); column <= last; ++column) visit(raster.index(column, row));
    }
  }
}

}  // namespace

Obstacles::Obstacles(Shapes shapes, const Coordinates& origin, const Coordinates& size, const std::string& where)
    : sources_(std::move(shapes.sources)), warnings_(std::move(shapes.warnings)) {
  for (const Shapes::Circle& circle : shapes.circles) {
    const Point center = offset_of(circle.center, origin);
    walls_.push_back({center, center, static_cast<float>(circle.radius), kEverySpecies});
  }
  for (const Shapes::Ring& ring : shapes.rings) add_ring(ring, origin);
  shape_walls_ = walls_.size();
  for (Shapes::Mask& mask : shapes.masks) add_mask(std::move(mask), origin, where);
  build_index(size);
}

void Obstacles::add_ring(const Shapes::Ring& ring, const Coordinates& origin) {
  const size_t first = walls_.size();
  double area = 0;
  for (size_t k = 0; k < ring.vertices.size(); ++k) {
    const Point from = offset_of(ring.vertices[k], origin);
    const Point to = offset_of(ring.vertices[(k + 1) % ring.vertices.size()], origin);
    area += double{from[0]} * to[1] - double{from[1]} * to[0];
    if (!is_zero(to - from)) walls_.push_back({from, to, 0, kEverySpecies});
  }
  if ((area < 0) == ring.is_hole) return;
  for (size_t k = first; k < walls_.size(); ++k) std::swap(walls_[k].from, walls_[k].to);
}

// Adds a wall along each border between open and blocked cells, merging collinear runs into one segment.
void Obstacles::add_mask(Shapes::Mask mask, const Coordinates& origin, const std::string& where) {
  const Extent& extent = mask.extent;
  const Raster raster = extent.raster(origin);
  for (int axis = 0; axis < 2; ++axis) {
    const auto blocked = [&](int along, int across) {
      const auto [column, row] = axis == 0 ? std::pair(along, across) : std::pair(across, along);
      return raster.holds(column, row) && mask.blocked[raster.index(column, row)] != 0;
    };
    const auto corner = [&](int along, int across) {
      return offset_of({extent.origin[0] + (axis == 0 ? along : across) * extent.cell_size[0],
                        extent.origin[1] + (axis == 0 ? across : along) * extent.cell_size[1]},
                       origin);
    };
    for (int line = 0; line <= raster.cells[1 - axis]; ++line) {
      for (int k = 0; k < raster.cells[axis]; ++k) {
        const int start = k;
        while (blocked(k, line - 1) != blocked(k, line)) ++k;
        if (k > start) walls_.push_back({corner(start, line), corner(k, line), 0, mask.species});
      }
      if (walls_.size() > limits::kWalls) {
        bad_input("{}: the obstacles' outlines pass the limit of {} segments; crop or resample the raster", where,
                  limits::kWalls);
      }
    }
  }
  masks_.push_back({raster, std::move(mask)});
}

void Obstacles::build_index(const Coordinates& size) {
  std::array<Interval, 2> bounds = {{{0, size[0]}, {0, size[1]}}};
  double length = 0;
  for (const Wall& wall : walls_) {
    length += kernels::length(wall.to - wall.from) + 8 * wall.radius;
    for (int a = 0; a < 2; ++a) {
      bounds[a].low = std::min<double>(bounds[a].low, std::min(wall.from[a], wall.to[a]) - wall.radius);
      bounds[a].high = std::max<double>(bounds[a].high, std::max(wall.from[a], wall.to[a]) + wall.radius);
    }
  }
  const double farthest = std::max({-bounds[0].low, -bounds[1].low, bounds[0].high, bounds[1].high});
  skin_ = static_cast<float>(std::max(1e-3, std::min(farthest, 4 * std::max(size[0], size[1])) * 0x1p-20));

  // Aim for 8 cells per wall, but use larger cells if long walls would otherwise be listed in too many.
  const Coordinates span = {bounds[0].high - bounds[0].low + 4 * skin_, bounds[1].high - bounds[1].low + 4 * skin_};
  const double cells = std::clamp(8.0 * static_cast<double>(walls_.size()), 0x1p16, 0x1p23);
  const double cell =
      std::max({std::sqrt(span[0] * span[1] / cells), std::max(span[0], span[1]) / 0x1p14, length / 0x1p25});
  raster_ =
      Extent::covering({bounds[0].low - 2 * skin_, bounds[1].low - 2 * skin_}, span, cell, INFINITY, "").raster({});

  const double margin = 2 * skin_ + farthest * 0x1p-21;
  starts_.assign(raster_.size() + 1, 0);
  for (const Wall& wall : walls_) for_each_touched_cell(raster_, wall, margin, [&](u32 index) { ++starts_[index]; });
  std::vector<std::uint8_t> occupied(raster_.size());
  for (u32 cell = 0; cell < raster_.size(); ++cell) occupied[cell] = starts_[cell] > 0 ? 1 : 0;
  clearances_ = drove::clearances(raster_, std::move(occupied), false);
  std::inclusive_scan(starts_.begin(), starts_.end(), starts_.begin());
  members_.resize(starts_.back());
  shape_walls_by_row_.resize(raster_.cells[1]);
  for (u32 k = 0; k < walls_.size(); ++k) {
    for_each_touched_cell(raster_, walls_[k], margin, [&](u32 index) { members_[--starts_[index]] = k; });
    const auto [first_row, last_row] = rows_of(raster_, walls_[k], margin);
    for (int row = first_row; row <= last_row && k < shape_walls_; ++row) shape_walls_by_row_[row].push_back(k);
  }
}

kernels::Walls Obstacles::index() const {
  return {raster_, starts_.data(), members_.data(), walls_.data(), skin_, clearances_.data()};
}

bool Obstacles::contains(u32 species, Point point) const {
  for (const auto& [raster, mask] : masks_) {
    if (raster.covers(point) && kernels::is_among(mask.species, species) && mask.blocked[raster.index(point)] != 0)
      return true;
  }
  int winding = 0;
  for (const u32 k : shape_walls_by_row_[raster_.cell(1, point[1])]) {
    const Wall& wall = walls_[k];
    if (wall.radius > 0 && length(point - wall.from) < wall.radius) return true;
    const bool rises = wall.to[1] > point[1];
    if ((wall.from[1] > point[1]) == rises) continue;
    const bool on_left = dot(point - wall.from, left_of(wall.to - wall.from)) > 0;
    if (on_left == rises) winding += rises ? 1 : -1;
  }
  return winding != 0;
}

bool Obstacles::blocks(u32 species, Point point) const {
  const u32 cell = raster_.index(point);
  for (u32 k = starts_[cell]; k < starts_[cell + 1]; ++k) {
    const Wall& wall = walls_[members_[k]];
    const Point along = unit(wall.to - wall.from);
    const Point offset = point - wall.from;
    const float distance = length(offset - along * std::clamp(dot(offset, along), 0.0f, length(wall.to - wall.from)));
    if (kernels::is_among(wall.species, species) && distance < wall.radius + skin_ / 2) return true;
  }
  return contains(species, point);
}

std::vector<std::uint8_t> Obstacles::touched_cells(u32 species, const Raster& raster, float margin) const {
  std::vector<std::uint8_t> touched(raster.size());
  for (const Wall& wall : walls_) {
    if (kernels::is_among(wall.species, species))
      for_each_touched_cell(raster, wall, margin, [&](u32 index) { touched[index] = 1; });
  }
  return touched;
}

}  // namespace drove
