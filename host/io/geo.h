// Everything that needs GDAL, which the module in io/gdal/ provides.
#pragma once

#include <span>

#include "core/scenario/description.h"
#include "io/modules.h"

namespace drove {

struct Geo {
  Terrain (*read_terrain)(const TerrainRequest& request);
  void (*read_obstacle_file)(const std::filesystem::path& path, const Georeference& georeference, const Extent& world,
                             Shapes& shapes);

  // A georeference whose world coordinates are those of the named projected system, converted to meters.
  Georeference (*projected_system)(const std::string& name);
  std::pair<std::string, Georeference> (*utm_zone_at)(const Coordinates& degrees);
  // Converts WGS84 longitude and latitude to world coordinates, in place. Returns false if any point fails.
  bool (*project_degrees)(std::span<Coordinates> points, const Georeference& georeference);

  // `values` are in rows from south to north.
  std::string (*encode_geotiff)(const Extent& extent, const Georeference& georeference, std::span<const float> values,
                                const char* unit);
};

// `needed_by` is the file, key or flag that an error names.
inline const Geo& geo(std::string_view needed_by) {
  return *static_cast<const Geo*>(load_module({"gdal", "GDAL", "gdal-bin", "libgdal-dev"}, needed_by));
}

}  // namespace drove
