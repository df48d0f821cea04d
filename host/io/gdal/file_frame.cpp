#include "io/gdal/file_frame.h"

#include "core/fail.h"

namespace drove {

Projection projection_for(const ObstacleRequest& request, const std::string& wkt, std::optional<double> meters_per_unit,
                          const Georeference& georeference, std::vector<std::string>& warnings) {
  const std::string file = request.path.string();
  if (request.crs == "world") return {"", {}, meters_per_unit.value_or(1)};
  std::string crs = request.crs == "terrain" ? "" : request.crs.value_or(wkt);
  if (!crs.empty() && georeference.wkt.empty()) {
    if (request.crs)
      bad_input("{}: the world has no coordinate system to convert it to; set world.crs or terrain.crs", file);
    warnings.push_back(file +
                       ": its coordinates are taken as they are, because the world has no coordinate system; set "
                       "world.crs or terrain.crs");
    crs.clear();
  }
  if (!meters_per_unit) return {crs, georeference};
  if (!georeference.wkt.empty()) {
    const OGRSpatialReference system = system_named(crs.empty() ? georeference.wkt : crs);
    if (system.IsProjected() != 0) return {crs, georeference, *meters_per_unit / system.GetLinearUnits()};
  }
  if (!crs.empty())
    bad_input("{}: its coordinates are in degrees, so they cannot have a unit of length; remove unit, or set crs",
              file);
  return {"", {}, *meters_per_unit};
}

}  // namespace drove
