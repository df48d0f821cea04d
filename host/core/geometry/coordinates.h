// Points in the world, in double precision, and where they lie on the Earth.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>

namespace drove {

using Coordinates = std::array<double, 3>;

// The box around some points, seen from above. It starts empty, with `low` above `high`.
struct MapBox {
  Coordinates low = {INFINITY, INFINITY, 0}, high = {-INFINITY, -INFINITY, 0};

  void include(const Coordinates& point) {
    low = {std::min(low[0], point[0]), std::min(low[1], point[1]), 0};
    high = {std::max(high[0], point[0]), std::max(high[1], point[1]), 0};
  }
  void include(std::span<const Coordinates> points) {
    for (const Coordinates& point : points) include(point);
  }
};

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
inline std::string crs_name(const std::string& wkt) {
  const size_t start = wkt.find('"') + 1;
  return wkt.empty() ? "unknown" : wkt.substr(start, wkt.find('"', start) - start);
}

}  // namespace drove
