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

std::optional<Georeference> placement_of(GDALDataset& dataset) {
  Georeference own;
  auto& t = own.to_crs;
  if (dataset.GetGeoTransform(t.data()) != CE_None) return std::nullopt;
  if (const OGRSpatialReference* system = dataset.GetSpatialRef()) {
    if (has_north_first(*system)) t = {t[3], t[4], t[5], t[0], t[1], t[2]};
    own.full_turn = full_turn_of(*system);
    own.middle_longitude = own.in_crs({dataset.GetRasterXSize() / 2.0, dataset.GetRasterYSize() / 2.0, 0})[0];
  }
  return own;
}

Georeference stretched_over(const Extent& world, GDALDataset& dataset) {
  return {.to_crs = {world.origin[0], world.length(0) / dataset.GetRasterXSize(), 0, world.origin[1] + world.length(1),
                     0, -world.length(1) / dataset.GetRasterYSize()}};
}

}  // namespace drove
