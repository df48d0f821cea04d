// Everything that needs GDAL. A build without it refuses each of these.
#pragma once

#include <span>

#include "core/scenario/description.h"

namespace drove {

Terrain read_terrain(const TerrainRequest& request);
void read_obstacle_file(const std::filesystem::path& path, const Georeference& georeference, const Extent& world,
                        Shapes& shapes);

// World coordinates are then that system's, in meters.
Georeference projected_system(const std::string& name);
std::pair<std::string, Georeference> utm_zone_at(const Coordinates& degrees);
// From WGS84 longitude and latitude to world coordinates. Returns whether all could be.
bool project_degrees(std::span<Coordinates> points, const Georeference& georeference);

// `values` are in rows from south to north.
std::string encode_geotiff(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                           const char* unit);

}  // namespace drove
