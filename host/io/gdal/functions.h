// The functions behind the Geo interface, which io/geo.h describes.
#pragma once

#include "io/geo.h"

namespace drove {

Terrain read_terrain(const TerrainRequest& request);
void read_obstacle_file(const ObstacleRequest& request, const Georeference& georeference, const Extent& world,
                        Shapes& shapes);
Drape read_drape(const std::filesystem::path& path, const Georeference& georeference, const Extent& world);
PointLayer read_points(const std::filesystem::path& path, const std::optional<std::string>& layer);
std::vector<LayerSurvey> survey_layers(const std::filesystem::path& path, std::vector<std::string>& warnings);

Georeference projected_system(const std::string& name);
std::pair<std::string, Georeference> system_for(const Coordinates& point, const std::string& crs);
bool project(std::span<Coordinates> points, const std::string& crs, const Georeference& georeference);
std::optional<Distortion> distortion_at(const Georeference& georeference, const Coordinates& place);
OutputSystem output_system(const Georeference& georeference, const std::string& crs);

std::string encode_geotiff(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                           const char* unit, float no_data);
std::unique_ptr<FeatureWriter> create_features(const FeatureLayer& layer);
std::vector<std::string> geopackage_tables(const std::filesystem::path& path);

}  // namespace drove
