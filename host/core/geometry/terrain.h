// The ground on the host: heights at cell centers, in ground meters.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "core/scenario/section.h"
#include "kernels/space/raster.h"

namespace drove {

// How world coordinates lie on the Earth.
struct Georeference {
  std::string wkt;  // Empty where unknown.
  // x = [0] + [1] * world x + [2] * world y, and y likewise from [3].
  std::array<double, 6> to_crs = {0, 1, 0, 0, 0, 1};
};

// Cells in rows from south to north.
struct Extent {
  int columns = 0, rows = 0;
  std::array<double, 2> origin = {}, cell_size = {1, 1};

  size_t cells() const { return static_cast<size_t>(columns) * static_cast<size_t>(rows); }
  double length(int axis) const { return (axis == 0 ? columns : rows) * cell_size[axis]; }
  bool is_plausible() const;
  kernels::Raster raster(const Coordinates& world_origin) const;
  // Square cells over a world. Refuses, as `where`, more cells than the limit.
  static Extent covering(const Coordinates& origin, const Coordinates& size, double cell, double limit,
                         const std::string& where);
};

struct Terrain {
  Extent extent;
  std::vector<float> heights;
  Georeference georeference;
  std::vector<std::string> warnings;

  // Filled by `finish`.
  std::vector<std::uint8_t> no_data;  // Empty if every cell has a height.
  std::vector<float> gradients;
  size_t no_data_cells = 0;
  double lowest = 0, highest = 0, mean = 0;
  float steepest = 0;

  // Notes the cells whose height is not finite, and gives them one that does not disturb their neighbors.
  void finish();
  double height_at(double x, double y) const;
};

struct Hills {
  double relief, wavelength;
  std::uint64_t seed;
  bool wraps;
};

Terrain generate_hills(const Extent& extent, const Hills& hills);

}  // namespace drove
