#include "io/gdal/functions.h"

DROVE_MODULE_ENTRY {
  using namespace drove;
  static constexpr Geo kGeo = {
      read_terrain,  read_obstacle_file, read_points,    survey_layers,   projected_system,  system_for, project,
      distortion_at, output_system,      encode_geotiff, create_features, geopackage_tables, read_drape};
  return &kGeo;
}
