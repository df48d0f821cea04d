#include "io/gdal/functions.h"

DROVE_MODULE_ENTRY {
  using namespace drove;
  static constexpr Geo kGeo = {read_terrain, read_obstacle_file, projected_system,
                               utm_zone_at,  project_degrees,    encode_geotiff};
  return &kGeo;
}
