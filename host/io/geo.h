// Everything that needs GDAL, which the module in io/gdal/ provides.
#pragma once

#include <span>
#include <variant>

#include "core/scenario/description.h"
#include "io/modules.h"

namespace drove {

// Longitude and latitude on WGS 84.
inline constexpr const char* kDegrees = "EPSG:4326";

// The points of a vector file.
struct PointLayer {
  std::string table;  // As CSV: x, y, perhaps z, and then the layer's fields.
  std::string wkt;    // Empty if the layer has no coordinate system.
  std::vector<std::string> warnings;
};

// What one layer of a vector file holds.
struct LayerSurvey {
  std::string name, wkt;
  size_t points = 0, lines = 0, polygons = 0;
  Coordinates low = {}, high = {};  // In the layer's own coordinates.
};

// A coordinate system to write positions in.
struct OutputSystem {
  std::string wkt;
  bool is_geographic = false;
  std::function<bool(std::span<Coordinates>)> from_world;  // In place. Returns false if any point fails.
};

// A vector file of one layer, whose features are all points or all tracks.
struct FeatureLayer {
  enum class Type { kText, kWhole, kReal, kTime };

  std::filesystem::path path;  // Nothing may exist there yet.
  std::string shown_as;        // What errors call the file.
  const char* driver;          // "GPKG" or "GeoJSON"
  std::string wkt;
  bool has_tracks = false, has_z = false;
  std::vector<std::pair<std::string, Type>> fields;
};

class FeatureWriter {
 public:
  using Cell = std::variant<std::string_view, double>;  // A time is in seconds since 1970.

  virtual ~FeatureWriter() = default;
  virtual void add_point(const Coordinates& point, std::span<const Cell> cells) = 0;
  virtual void add_track(const std::vector<std::vector<Coordinates>>& lines, std::span<const Cell> cells) = 0;
  virtual void close() = 0;
};

// A `crs` is a name such as "EPSG:32612", well-known text, or empty for the georeference's own system.
struct Geo {
  Terrain (*read_terrain)(const TerrainRequest& request);
  void (*read_obstacle_file)(const ObstacleRequest& request, const Georeference& georeference, const Extent& world,
                             Shapes& shapes);
  PointLayer (*read_points)(const std::filesystem::path& path, const std::optional<std::string>& layer);
  // Empty unless it is a vector file.
  std::vector<LayerSurvey> (*survey_layers)(const std::filesystem::path& path, std::vector<std::string>& warnings);

  // A georeference whose world coordinates are those of the named projected system, converted to meters.
  Georeference (*projected_system)(const std::string& name);
  // The name and georeference for a world around `point`: `crs` itself if it is true to scale there, or else UTM.
  std::pair<std::string, Georeference> (*system_for)(const Coordinates& point, const std::string& crs);
  // Converts points to world coordinates, in place. Returns false if any fails.
  bool (*project)(std::span<Coordinates> points, const std::string& crs, const Georeference& georeference);
  std::optional<Distortion> (*distortion_at)(const Georeference& georeference, const Coordinates& place);
  OutputSystem (*output_system)(const Georeference& georeference, const std::string& crs);

  // `values` are in rows from south to north.
  std::string (*encode_geotiff)(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                                const char* unit, float no_data);
  std::unique_ptr<FeatureWriter> (*create_features)(const FeatureLayer& layer);
  // Its layers of every kind. Empty if the file is no GeoPackage.
  std::vector<std::string> (*geopackage_tables)(const std::filesystem::path& path);
  // An image with no coordinates is stretched over `world`.
  Drape (*read_drape)(const std::filesystem::path& path, const Georeference& georeference, const Extent& world);
};

// `needed_by` is the file, key or flag that an error names.
inline const Geo& geo(std::string_view needed_by) {
  return *static_cast<const Geo*>(load_module({"gdal", "GDAL", "gdal-bin", "libgdal-dev"}, needed_by));
}

}  // namespace drove
