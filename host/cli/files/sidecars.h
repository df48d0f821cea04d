// The files in which a GIS keeps a raster's statistics, overviews and mask. They are stale once the raster is replaced.
#pragma once

#include <filesystem>
#include <vector>

namespace drove::cli {

// Whether they exist or not.
std::vector<std::filesystem::path> sidecars_of(const std::filesystem::path& raster);
// Warns of any that it cannot remove.
void remove_sidecars(const std::filesystem::path& raster);

}  // namespace drove::cli
