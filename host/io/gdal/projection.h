// Coordinate systems, and conversion between them and world coordinates.
#pragma once

#include <ogr_spatialref.h>

#include <optional>
#include <span>

#include "core/geometry/terrain.h"

namespace drove {

// The axis order is always (east, north), whatever the system defines. `name` may be EPSG:32612, WKT or a PROJ string,
// but no file or URL.
OGRSpatialReference system_named(const std::string& name);
// Without any height system. Empty for a system that says nothing of where on Earth a point is.
std::string wkt_of(const OGRSpatialReference& system);
inline std::string wkt_of(const OGRSpatialReference* system) { return system != nullptr ? wkt_of(*system) : ""; }
// Whether a file that gives this system has north in its first coordinate.
bool has_north_first(const OGRSpatialReference& of_file);

// Ground meters in one unit east and one north, at a point of that system.
std::array<double, 2> ground_scale(const OGRSpatialReference& system, double x, double y);
// Whether the second axis is clockwise from the first, as seen from above.
bool is_mirrored(const OGRSpatialReference& system, double x, double y);
// How far the angle between the axes is from a right angle, on the ground.
double skew_degrees(const OGRSpatialReference& system, double x, double y);
// 360 for a system in degrees, and 0 for a projected one.
double full_turn_of(const OGRSpatialReference& system);

// Converts between one system and world coordinates, in place. Each method returns false if any point fails.
class Projection {
 public:
  // `crs` is for `system_named`, or empty for the system of `georeference`. Its coordinates are `scale` times those
  // of the points.
  Projection(const std::string& crs, Georeference georeference, double scale = 1);

  bool to_world(std::span<Coordinates> points);
  // For a line's or a ring's points, which must stay together where longitudes wrap.
  bool shape_to_world(std::span<Coordinates> points);
  bool from_world(std::span<Coordinates> points);

 private:
  bool to_crs(std::span<Coordinates> points);
  bool crs_to_world(std::span<Coordinates> points);
  double turns_away(double longitude) const;

  Georeference georeference_;
  double scale_;
  std::optional<std::pair<OGRSpatialReference, OGRSpatialReference>>
      systems_;  // `crs` and the world's, if they differ.
  std::unique_ptr<OGRCoordinateTransformation> inward_, outward_;
};

}  // namespace drove
