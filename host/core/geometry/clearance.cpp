#include "core/geometry/clearance.h"

#include <algorithm>

namespace drove {
namespace {

// Lowers each cell to one more than the least of the cell before it and the three below it.
void sweep(std::vector<std::uint8_t>& cells, int columns, int rows, bool wraps) {
  constexpr std::uint8_t kFar = 255;
  for (int y = 0; y < rows; ++y) {
    std::uint8_t* row = &cells[static_cast<size_t>(y) * columns];
    const std::uint8_t* below = y > 0 ? row - columns : wraps ? &cells[cells.size() - columns] : nullptr;
    const auto at = [&](const std::uint8_t* line, int x) {
      if (x >= 0 && x < columns) return line[x];
      return wraps ? line[x < 0 ? columns - 1 : 0] : kFar;
    };
    int before = at(row, -1);
    for (int x = 0; x < columns; ++x) {
      const int least_below = below != nullptr ? std::min({at(below, x - 1), below[x], at(below, x + 1)}) : kFar;
      before = std::min(std::min<int>(row[x], least_below + 1), before + 1);
      row[x] = static_cast<std::uint8_t>(before);
    }
  }
}

}  // namespace

// The two-pass distance transform of Rosenfeld and Pfaltz (1966). Reversing the cells turns the raster by half a turn,
// so the same sweep makes the second pass. A way across a periodic boundary needs more passes.
std::vector<std::uint8_t> clearances(const kernels::Raster& raster, std::vector<std::uint8_t> blocked, bool wraps) {
  std::vector<std::uint8_t> cells = std::move(blocked);
  for (std::uint8_t& cell : cells) cell = cell != 0 ? 0 : 255;
  std::vector<std::uint8_t> earlier;
  do {
    if (wraps) earlier = cells;
    for (int pass = 0; pass < 2; ++pass) {
      sweep(cells, raster.cells[0], raster.cells[1], wraps);
      std::ranges::reverse(cells);
    }
  } while (wraps && cells != earlier);
  return cells;
}

}  // namespace drove
