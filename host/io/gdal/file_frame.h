// How the coordinates of an obstacle file or an image become world coordinates.
#pragma once

#include "core/scenario/description.h"
#include "io/gdal/projection.h"
#include "io/gdal/session.h"

namespace drove {

// The scenario's crs counts first, and then the file's own system, `wkt`. With neither, the coordinates are the terrain
// file's. `meters_per_unit` replaces the unit of that system.
Projection projection_for(const ObstacleRequest& request, const std::string& wkt, std::optional<double> meters_per_unit,
                          const Georeference& georeference, std::vector<std::string>& warnings);

// From a raster's columns and rows to the file's coordinates, with east first. Nothing if it has none.
std::optional<Georeference> placement_of(GDALDataset& dataset);
// The same for a raster that is to cover `world`.
Georeference stretched_over(const Extent& world, GDALDataset& dataset);

}  // namespace drove
