#include "core/geometry/cell_index.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/geometry/clearance.h"

namespace drove {
namespace {

using kernels::Raster;
using kernels::u32;
using kernels::Wall;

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

}  // namespace

kernels::Point offset_of(const Coordinates& point, const Coordinates& origin) {
  return {{static_cast<float>(point[0] - origin[0]), static_cast<float>(point[1] - origin[1])}};
}

std::pair<int, int> rows_of(const Raster& raster, const Wall& wall, double margin) {
  const auto [low, high] = std::minmax(wall.from[1], wall.to[1]);
  return cells_over(raster, 1, {double{low} - wall.radius, double{high} + wall.radius}, margin);
}

void for_each_touched_cell(const Raster& raster, const Wall& wall, double margin, const VisitCell& visit) {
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

CellIndex::CellIndex(const Raster& cells, size_t things, const std::function<void(u32, const VisitCell&)>& cells_of)
    : raster(cells), starts(cells.size() + 1) {
  for (u32 k = 0; k < things; ++k) cells_of(k, [&](u32 cell) { ++starts[cell]; });
  std::vector<std::uint8_t> occupied(raster.size());
  for (u32 cell = 0; cell < raster.size(); ++cell) occupied[cell] = starts[cell] > 0 ? 1 : 0;
  clearances = drove::clearances(raster, std::move(occupied), false);
  std::inclusive_scan(starts.begin(), starts.end(), starts.begin());
  members.resize(starts.back());
  for (u32 k = 0; k < things; ++k) cells_of(k, [&](u32 cell) { members[--starts[cell]] = k; });
}

}  // namespace drove
