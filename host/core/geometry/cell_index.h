// Builds kernels::CellLists, and finds the cells of a raster that a wall touches.
#pragma once

#include <functional>
#include <vector>

#include "core/geometry/terrain.h"
#include "kernels/space/walls.h"

namespace drove {

using VisitCell = std::function<void(kernels::u32 cell)>;

kernels::Point offset_of(const Coordinates& point, const Coordinates& origin);
// The first and last row that a wall comes within `margin` of.
std::pair<int, int> rows_of(const kernels::Raster& raster, const kernels::Wall& wall, double margin);
void for_each_touched_cell(const kernels::Raster& raster, const kernels::Wall& wall, double margin,
                           const VisitCell& visit);

struct CellIndex {
  kernels::Raster raster;
  std::vector<kernels::u32> starts, members;
  std::vector<std::uint8_t> clearances;

  CellIndex() = default;
  // `cells_of(k, visit)` must visit each cell of thing k once.
  CellIndex(const kernels::Raster& cells, size_t things,
            const std::function<void(kernels::u32, const VisitCell&)>& cells_of);

  // `place(vector)` gives the address at which kernels find the vector's values.
  template <class Place>
  kernels::CellLists lists(const Place& place) const {
    return {raster, place(starts), place(members), place(clearances)};
  }
};

// A `place` for code that runs on the host.
inline constexpr auto kOnHost = [](const auto& values) { return values.data(); };

}  // namespace drove
