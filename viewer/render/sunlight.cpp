#include "viewer/render/sunlight.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace drove::viewer {
namespace {

std::vector<float> heights_of_solids(const Scenery& scenery, const kernels::Raster& raster) {
  std::vector<float> heights(raster.size());
  const auto first_center_from = [&](int axis, float place) {
    return static_cast<int>(
        std::clamp(std::ceil(raster.coordinate(axis, place) - 0.5f), 0.0f, static_cast<float>(raster.cells[axis])));
  };
  for (const Scenery::Patch& patch : scenery.patches) {
    for (const Trapezoid& piece : patch.pieces) {
      for (int row = first_center_from(1, piece.south); row < first_center_from(1, piece.north); ++row) {
        const float share = (raster.center(0, row)[1] - piece.south) / (piece.north - piece.south);
        const auto column_at = [&](int side) {
          return first_center_from(0, std::lerp(piece.south_side[side], piece.north_side[side], share));
        };
        for (int column = column_at(0), end = column_at(1); column < end; ++column)
          heights[raster.index(column, row)] = std::max(heights[raster.index(column, row)], patch.rings[0].height);
      }
    }
  }
  return heights;
}

}  // namespace

Sunlight sunlight_on(const Scenery& scenery, float exaggeration) {
  const Backdrop& backdrop = scenery.backdrop;
  const double cells_across = scenery.has_solids ? 2048 : scenery.has_occluders() ? 768 : 1;
  const double cell = std::max(backdrop.size[0], backdrop.size[1]) / cells_across;
  const kernels::Raster raster =
      Extent::covering(backdrop.origin, backdrop.size, cell, INFINITY, "").raster(backdrop.origin);
  const std::vector<float> solids = heights_of_solids(scenery, raster);
  const auto drop = static_cast<float>(kSunSlope * std::numbers::sqrt2 * cell);
  Sunlight light = {raster, std::vector<std::uint8_t>(raster.size())};
  // Shadows run to the south-east. This is how high they reach over each cell of the row just done.
  std::vector<float> shadow(raster.cells[0], -INFINITY);
  for (int row = raster.cells[1] - 1; row >= 0; --row) {
    for (int column = raster.cells[0] - 1; column >= 0; --column) {
      const kernels::Point place = raster.center(column, row);
      const float ground = backdrop.terrain
                               ? exaggeration * static_cast<float>(backdrop.terrain->height_at(
                                                    backdrop.origin[0] + place[0], backdrop.origin[1] + place[1]))
                               : 0;
      const float top = ground + solids[raster.index(column, row)];
      const float cast = column > 0 ? shadow[column - 1] - drop : -INFINITY;
      const float depth = top > ground ? drop : cast - ground;
      light.levels[raster.index(column, row)] =
          static_cast<std::uint8_t>(255 * std::clamp(1 - depth / drop, 0.0f, 1.0f));
      shadow[column] = std::max(cast, top);
    }
  }
  return light;
}

}  // namespace drove::viewer
