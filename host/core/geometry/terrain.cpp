#include "core/geometry/terrain.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "kernels/math/random.h"

namespace drove {
namespace {

// The central difference, or a one-sided one at an edge or beside a cell without data.
float derivative(const Terrain& terrain, int column, int row, int axis) {
  const Extent& extent = terrain.extent;
  const size_t cell = static_cast<size_t>(row) * extent.columns + column;
  const size_t stride = axis == 0 ? 1 : extent.columns;
  const int at = axis == 0 ? column : row;
  const bool before = at > 0 && std::isfinite(terrain.heights[cell - stride]);
  const bool after =
      at + 1 < (axis == 0 ? extent.columns : extent.rows) && std::isfinite(terrain.heights[cell + stride]);
  if (!std::isfinite(terrain.heights[cell]) || (!before && !after)) return 0;
  const double rise = static_cast<double>(terrain.heights[after ? cell + stride : cell]) -
                      terrain.heights[before ? cell - stride : cell];
  return static_cast<float>(rise / (extent.cell_size[axis] * (before && after ? 2 : 1)));
}

// Gives a cell without data the mean height and gradient of its neighbors that have data, or else the lowest height.
void fill_gap(Terrain& terrain, int column, int row) {
  const Extent& extent = terrain.extent;
  std::array<double, 3> sums = {};
  int count = 0;
  for (int r = std::max(row - 1, 0); r <= std::min(row + 1, extent.rows - 1); ++r) {
    for (int c = std::max(column - 1, 0); c <= std::min(column + 1, extent.columns - 1); ++c) {
      const size_t cell = static_cast<size_t>(r) * extent.columns + c;
      if (terrain.no_data[cell] != 0) continue;
      sums = {sums[0] + terrain.heights[cell], sums[1] + terrain.gradients[2 * cell],
              sums[2] + terrain.gradients[2 * cell + 1]};
      ++count;
    }
  }
  const size_t cell = static_cast<size_t>(row) * extent.columns + column;
  terrain.heights[cell] = static_cast<float>(count > 0 ? sums[0] / count : terrain.lowest);
  for (int a = 0; a < 2 && count > 0; ++a) terrain.gradients[2 * cell + a] = static_cast<float>(sums[1 + a] / count);
}

// Gradient noise (Perlin, 2002). In a periodic world the lattice repeats, so that opposite edges match.
class Noise {
 public:
  Noise(const Extent& extent, const Hills& hills, int octave) : seed_(hills.seed + (std::uint64_t{1} << 48) * octave) {
    for (int a = 0; a < 2; ++a) {
      const double across = extent.length(a) / hills.wavelength * (1 << octave);
      const double points = hills.wraps ? std::max(std::round(across), 1.0) : across;
      period_[a] = hills.wraps ? static_cast<std::int64_t>(points) : INT64_MAX;
      per_cell_[a] = points / (a == 0 ? extent.columns : extent.rows);
    }
  }

  double at(int column, int row) {
    const std::array<double, 2> u = {(column + 0.5) * per_cell_[0] + 0.37, (row + 0.5) * per_cell_[1] + 0.61};
    visit({static_cast<std::int64_t>(u[0]), static_cast<std::int64_t>(u[1])});
    const double x = u[0] - std::floor(u[0]);
    const double y = u[1] - std::floor(u[1]);
    const auto corner = [&](int east, int north) {
      const kernels::Point& slope = slopes_[2 * north + east];
      return slope[0] * (x - east) + slope[1] * (y - north);
    };
    const auto mix = [](double from, double to, double t) {
      return from + (to - from) * t * t * t * (t * (t * 6 - 15) + 10);
    };
    return mix(mix(corner(0, 0), corner(1, 0), x), mix(corner(0, 1), corner(1, 1), x), y);
  }

 private:
  void visit(std::array<std::int64_t, 2> square) {
    if (square == square_) return;
    square_ = square;
    for (int k = 0; k < 4; ++k) {
      const auto x = static_cast<kernels::u32>((square[0] + k % 2) % period_[0]);
      const auto y = static_cast<kernels::u32>((square[1] + k / 2) % period_[1]);
      slopes_[k] = kernels::Draw<float>(seed_, kernels::Purpose::kHills, x, y).direction<2>();
    }
  }

  std::uint64_t seed_;
  std::array<std::int64_t, 2> period_ = {}, square_ = {-1, -1};
  std::array<double, 2> per_cell_ = {};
  std::array<kernels::Point, 4> slopes_ = {};
};

// The hills reach their full height one wavelength east of the plain.
void level_plain(Terrain& terrain, const Hills& hills) {
  for (size_t cell = 0; cell < terrain.heights.size(); ++cell) {
    const double east = static_cast<double>(cell % terrain.extent.columns) * terrain.extent.cell_size[0];
    const double t = std::clamp((east - hills.plain * terrain.extent.length(0)) / hills.wavelength, 0.0, 1.0);
    terrain.heights[cell] *= static_cast<float>(t * t * (3 - 2 * t));
  }
}

}  // namespace

bool Extent::is_plausible() const {
  const auto along = [&](int a) {
    return cell_size[a] >= 1e-6 && length(a) >= 1e-3 && length(a) <= limits::kWorldSize && std::abs(origin[a]) <= 1e10;
  };
  return along(0) && along(1);
}

kernels::Raster Extent::raster(const Coordinates& world_origin) const {
  return {{static_cast<float>(origin[0] - world_origin[0]), static_cast<float>(origin[1] - world_origin[1])},
          {static_cast<float>(1 / cell_size[0]), static_cast<float>(1 / cell_size[1])},
          {columns, rows}};
}

std::uint64_t Extent::checksum() const { return digest_of(std::array{origin[0], origin[1], length(0), length(1)}); }

Extent Extent::covering(const Coordinates& origin, const Coordinates& size, double cell, double limit,
                        const std::string& where) {
  constexpr double kRounding = 1 - 1e-7;
  const double columns = std::ceil(size[0] / cell * kRounding);
  const double rows = std::ceil(size[1] / cell * kRounding);
  if (columns * rows > limit) {
    bad_input("{}: {:g} m makes {:.0f} by {:.0f} cells, past the limit of {:.0f}; use at least {:.3g} m", where, cell,
              columns, rows, limit, 1.01 * std::sqrt(size[0] * size[1] / limit));
  }
  return {static_cast<int>(columns), static_cast<int>(rows), {origin[0], origin[1]}, {cell, cell}};
}

void Terrain::finish() {
  gradients.resize(2 * extent.cells());
  lowest = INFINITY;
  highest = -INFINITY;
  double sum = 0;
  size_t cell = 0;
  for (int row = 0; row < extent.rows; ++row) {
    for (int column = 0; column < extent.columns; ++column, ++cell) {
      if (!std::isfinite(heights[cell])) {
        no_data.resize(extent.cells());
        no_data[cell] = 1;
        ++no_data_cells;
        continue;
      }
      const float east = gradients[2 * cell] = derivative(*this, column, row, 0);
      const float north = gradients[2 * cell + 1] = derivative(*this, column, row, 1);
      steepest = std::max(steepest, std::sqrt(east * east + north * north));
      lowest = std::min<double>(lowest, heights[cell]);
      highest = std::max<double>(highest, heights[cell]);
      sum += heights[cell];
    }
  }
  if (no_data_cells == extent.cells()) lowest = highest = 0;
  mean = sum / static_cast<double>(std::max<size_t>(extent.cells() - no_data_cells, 1));
  for (cell = 0; cell < no_data.size(); ++cell) {
    if (no_data[cell] != 0)
      fill_gap(*this, static_cast<int>(cell % extent.columns), static_cast<int>(cell / extent.columns));
  }
}

std::vector<float> Terrain::given_heights() const {
  std::vector<float> given = heights;
  for (size_t cell = 0; cell < no_data.size(); ++cell) {
    if (no_data[cell] != 0) given[cell] = NAN;
  }
  return given;
}

double Terrain::height_at(double x, double y) const {
  const double u = std::clamp((x - extent.origin[0]) / extent.cell_size[0] - 0.5, 0.0, extent.columns - 1.0);
  const double v = std::clamp((y - extent.origin[1]) / extent.cell_size[1] - 0.5, 0.0, extent.rows - 1.0);
  const auto along = [&](int row) {
    const float* line = &heights[static_cast<size_t>(std::min(row, extent.rows - 1)) * extent.columns];
    const int column = static_cast<int>(u);
    return std::lerp<double, double>(line[column], line[std::min(column + 1, extent.columns - 1)], u - column);
  };
  const int row = static_cast<int>(v);
  return std::lerp(along(row), along(row + 1), v - row);
}

Terrain generate_hills(const Extent& extent, const Hills& hills) {
  Terrain terrain;
  terrain.extent = extent;
  terrain.heights.reserve(extent.cells());
  constexpr std::array kWeights = {1.0, 0.3, 0.06};
  constexpr std::array kRuggedWeights = {1.0, 0.5, 0.26, 0.13, 0.065, 0.03, 0.015, 0.007, 0.003, 0.0015};
  const std::span<const double> weights = hills.octaves > 3 ? std::span<const double>(kRuggedWeights) : kWeights;
  std::vector<Noise> octaves;
  octaves.reserve(hills.octaves);
  for (int k = 0; k < hills.octaves; ++k) octaves.emplace_back(extent, hills, k);
  for (int row = 0; row < extent.rows; ++row) {
    for (int column = 0; column < extent.columns; ++column) {
      double height = 0;
      for (int k = 0; k < hills.octaves; ++k) height += weights[k] * octaves[k].at(column, row);
      terrain.heights.push_back(static_cast<float>(height));
    }
  }
  const auto [low, high] = std::ranges::minmax(terrain.heights);
  for (float& height : terrain.heights) {
    double scaled = hills.relief;
    for (int k = 0; k < hills.peaks; ++k) scaled = high > low ? scaled * (height - low) / (high - low) : 0;
    height = static_cast<float>(scaled);
  }
  if (hills.plain > 0) level_plain(terrain, hills);
  terrain.finish();
  return terrain;
}

}  // namespace drove
