#include "core/geometry/obstacles.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"

namespace drove {
namespace {

using kernels::Point;
using kernels::Raster;
using kernels::u32;
using kernels::Wall;

}  // namespace

Obstacles::Obstacles(Shapes shapes, const Coordinates& origin, const Coordinates& size, const std::string& where,
                     bool for_bodies)
    : sources_(std::move(shapes.sources)), warnings_(std::move(shapes.warnings)) {
  for (const Shapes::Circle& circle : shapes.circles) {
    const Point center = offset_of(circle.center, origin);
    walls_.push_back({center, center, static_cast<float>(circle.radius), kEverySpecies});
  }
  for (const Shapes::Ring& ring : shapes.rings) add_ring(ring, origin);
  shape_walls_ = walls_.size();
  for (Shapes::Mask& mask : shapes.masks) add_mask(std::move(mask), origin, where);
  outline_walls_ = walls_.size();
  for (const Shapes::Cliff& cliff : shapes.cliffs)
    walls_.push_back({offset_of(cliff.from, origin), offset_of(cliff.to, origin), 0, cliff.species});
  build_index(size, for_bodies);
  shapes_ = {.circles = std::move(shapes.circles), .rings = std::move(shapes.rings), .is_enclosed = shapes.is_enclosed};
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

void Obstacles::build_index(const Coordinates& size, bool for_bodies) {
  std::array<kernels::Range, 2> bounds = {{{0, size[0]}, {0, size[1]}}};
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
  // Walkers look at all the walls in sight on every step, which is quickest with cells of about a square meter.
  const double fewest = for_bodies ? std::clamp(span[0] * span[1], 1.0, 0x1p21) : 0x1p16;
  const double cells = std::clamp(8.0 * static_cast<double>(walls_.size()), fewest, 0x1p23);
  const double cell =
      std::max({std::sqrt(span[0] * span[1] / cells), std::max(span[0], span[1]) / 0x1p14, length / 0x1p25});
  const Raster raster =
      Extent::covering({bounds[0].low - 2 * skin_, bounds[1].low - 2 * skin_}, span, cell, INFINITY, "").raster({});

  const double margin = 2 * skin_ + farthest * 0x1p-21;
  cells_ = CellIndex(raster, walls_.size(),
                     [&](u32 k, const VisitCell& visit) { for_each_touched_cell(raster, walls_[k], margin, visit); });
  shape_walls_by_row_.resize(raster.cells[1]);
  for (u32 k = 0; k < shape_walls_; ++k) {
    const auto [first_row, last_row] = rows_of(raster, walls_[k], margin);
    for (int row = first_row; row <= last_row; ++row) shape_walls_by_row_[row].push_back(k);
  }
}

bool Obstacles::contains(u32 species, Point point) const {
  for (const auto& [raster, mask] : masks_) {
    if (raster.covers(point) && kernels::is_among(mask.species, species) && mask.blocked[raster.index(point)] != 0)
      return true;
  }
  int winding = shapes_.is_enclosed ? 1 : 0;
  for (const u32 k : shape_walls_by_row_[cells_.raster.cell(1, point[1])]) {
    const Wall& wall = walls_[k];
    if (wall.radius > 0 && length(point - wall.from) < wall.radius) return true;
    const bool rises = wall.to[1] > point[1];
    if ((wall.from[1] > point[1]) == rises) continue;
    const bool on_left = dot(point - wall.from, left_of(wall.to - wall.from)) > 0;
    if (on_left == rises) winding += rises ? 1 : -1;
  }
  return winding != 0;
}

bool Obstacles::blocks(u32 species, Point point, float room) const {
  bool touches = false;
  index().for_each_wall(species, point, point, room, [&](const Wall& wall, u32 /*entry*/) {
    touches =
        touches || length(nearest_on(wall.from, wall.to, point) - point) < wall.radius + std::max(room, skin_ / 2);
  });
  return touches || contains(species, point);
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
