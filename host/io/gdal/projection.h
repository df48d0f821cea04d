// Coordinate systems, and conversion between them and world coordinates.
#pragma once

#include <ogr_spatialref.h>

#include <span>

#include "core/geometry/terrain.h"

namespace drove {

// The axis order is always (east, north), whatever the system defines. `name` may be EPSG:32612, WKT or a PROJ string,
// but no file or URL.
OGRSpatialReference system_named(const std::string& name);
std::string wkt_of(const OGRSpatialReference& system);

// Ground meters in one unit east and one north, at a point of that system.
std::array<double, 2> ground_scale(const OGRSpatialReference& system, double x, double y);

// Both convert in place, and return false if any point fails. A null `from` or `to` means the system of `georeference`.
bool to_world(std::span<Coordinates> points, const OGRSpatialReference* from, const Georeference& georeference);
bool from_world(std::span<Coordinates> points, const OGRSpatialReference* to, const Georeference& georeference);

}  // namespace drove
