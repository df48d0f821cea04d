// Terrain on the host: a raster of heights at cell centers. Distances are true meters on the ground, not map units.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "core/scenario/input_file.h"
#include "core/scenario/section.h"
#include "kernels/space/raster.h"

namespace drove {

// Relates world coordinates to a coordinate reference system (CRS).
struct Georeference {
  std::string wkt;  // The CRS as well-known text; empty if unknown.
  // An affine transform: CRS x = [0] + [1] * world x + [2] * world y, and CRS y likewise from [3] to [5].
  std::array<double, 6> to_crs = {0, 1, 0, 0, 0, 1};
  // If the CRS is in angles: a full turn, and the world's longitude. Other longitudes are brought close to that.
  double full_turn = 0, middle_longitude = 0;

  Coordinates in_crs(const Coordinates& world) const {
    const auto& t = to_crs;
    return {t[0] + t[1] * world[0] + t[2] * world[1], t[3] + t[4] * world[0] + t[5] * world[1], world[2]};
  }
  Coordinates in_world(const Coordinates& crs) const {
    const auto& t = to_crs;
    const double x = crs[0] - t[0];
    const double y = crs[1] - t[3];
    const double determinant = t[1] * t[5] - t[2] * t[4];
    return {(t[5] * x - t[2] * y) / determinant, (t[1] * y - t[4] * x) / determinant, crs[2]};
  }
};

// Whether it could be a longitude and a latitude.
inline bool fits_globe(const Coordinates& point) { return std::abs(point[0]) <= 360 && std::abs(point[1]) <= 90; }

// The name in a CRS's well-known text, or "unknown" if that is empty.
std::string crs_name(const std::string& wkt);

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
  int octaves = 3;  // Each has half the wavelength of the one before.
  int peaks = 1;    // The power that heights are raised to. A high one leaves lone mountains.
};

Terrain generate_hills(const Extent& extent, const Hills& hills);

}  // namespace drove
