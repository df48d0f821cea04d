// What an elevation file's values are measured in.
#pragma once

#include "core/scenario/description.h"
#include "io/gdal/raster_file.h"

namespace drove {

inline constexpr double kFoot = 0.3048;

// Negative if the values are depths. Warns where it has to guess, unless the scenario gives a height_scale.
double meters_per_height_unit(const RasterFile& raster, const TerrainRequest& request,
                              std::vector<std::string>& warnings);

}  // namespace drove
