// Obstacles from a raster, which blocks where it is not zero.
#pragma once

#include "core/scenario/description.h"
#include "io/gdal/raster_file.h"

namespace drove {

// A raster that does not say where it lies is stretched to cover `world`.
Shapes::Mask read_mask(RasterFile& raster, const ObstacleRequest& request, const Georeference& georeference,
                       const Extent& world, std::vector<std::string>& warnings);

}  // namespace drove
