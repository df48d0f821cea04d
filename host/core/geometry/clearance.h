// The distance from each cell of a raster to the nearest blocked one, which lets kernels skip walls that are far away.
#pragma once

#include <vector>

#include "kernels/space/raster.h"

namespace drove {

// Takes a nonzero flag for each blocked cell. Gives the number of a chess king's moves to the nearest of them: 0 on
// such a cell, and at most 255.
std::vector<std::uint8_t> clearances(const kernels::Raster& raster, std::vector<std::uint8_t> blocked, bool wraps);

}  // namespace drove
