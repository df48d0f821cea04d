// Terrain on the host: a raster of heights at cell centers. Distances are true meters on the ground, not map units.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "core/geometry/coordinates.h"
#include "core/scenario/input_file.h"
#include "kernels/space/raster.h"

namespace drove {

// The size and placement of a raster, in world coordinates. Rows run from south to north.
struct Extent {
  int columns = 0, rows = 0;
  std::array<double, 2> origin = {}, cell_size = {1, 1};

  size_t cells() const { return static_cast<size_t>(columns) * static_cast<size_t>(rows); }
  double length(int axis) const { return (axis == 0 ? columns : rows) * cell_size[axis]; }
  // Whether the origin, cell size and lengths are finite and within the supported ranges.
  bool is_plausible() const;
  std::uint64_t checksum() const;
  kernels::Raster raster(const Coordinates& world_origin) const;
  // Covers a box with square cells of side `cell`. Throws, naming the key `where`, if that takes over `limit` cells.
  static Extent covering(const Coordinates& origin, const Coordinates& size, double cell, double limit,
                         const std::string& where);
};

struct Terrain {
  Extent extent;
  std::vector<float> heights;
  Georeference georeference;
  InputFile source;  // Without paths, unless it is from files.
  std::vector<std::string> warnings;

  // Filled by `finish`.
  std::vector<std::uint8_t> no_data;  // Nonzero for each cell that had no height; empty if there are none.
  std::vector<float> gradients;       // The slopes to the east and north, interleaved.
  size_t no_data_cells = 0;
  double lowest = 0, highest = 0, mean = 0;
  float steepest = 0;  // The largest slope, as rise over run.

  // Computes the members above. Cells with a non-finite height are flagged in `no_data` and filled in from their
  // neighbors, so that interpolation beside them stays smooth.
  void finish();
  double height_at(double x, double y) const;
  // `heights` as they were before `finish`, with NaN where there is no data.
  std::vector<float> given_heights() const;
};

// The parameters of generated terrain.
struct Hills {
  double relief, wavelength;  // In meters. `relief` is the height from the lowest point to the highest.
  std::uint64_t seed;
  bool wraps;
  int octaves = 3;   // Each has half the wavelength of the one before.
  int peaks = 1;     // The power that heights are raised to. A high one leaves lone mountains.
  double plain = 0;  // The share of the width that is level, in the west.
};

Terrain generate_hills(const Extent& extent, const Hills& hills);

}  // namespace drove
