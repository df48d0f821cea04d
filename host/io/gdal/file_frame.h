// How an obstacle file's coordinates become world coordinates.
#pragma once

#include "core/scenario/description.h"
#include "io/gdal/projection.h"

namespace drove {

// The scenario's crs counts first, and then the file's own system, `wkt`. With neither, the coordinates are the terrain
// file's. `meters_per_unit` replaces the unit of that system.
Projection projection_for(const ObstacleRequest& request, const std::string& wkt, std::optional<double> meters_per_unit,
                          const Georeference& georeference, std::vector<std::string>& warnings);

}  // namespace drove
