// The functions behind the Geo interface, which io/geo.h describes.
#pragma once

#include "io/geo.h"

namespace drove {

Terrain read_terrain(const TerrainRequest& request);
void read_obstacle_file(const std::filesystem::path& path, const Georeference& georeference, const Extent& world,
                        Shapes& shapes);
Georeference projected_system(const std::string& name);
std::pair<std::string, Georeference> utm_zone_at(const Coordinates& degrees);
bool project_degrees(std::span<Coordinates> points, const Georeference& georeference);
std::string encode_geotiff(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                           const char* unit);

}  // namespace drove
