// Makes a Terrain from elevation files: converts their grid to ground meters, and crops and resamples it.
#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/functions.h"
#include "io/gdal/height_unit.h"
#include "io/gdal/mosaic.h"
#include "io/gdal/projection.h"
#include "kernels/cpu/machine.h"

namespace drove {
namespace {

constexpr double kDefaultCellSize = 30;

// Ground meters in one unit of the grid's x and y. A grid in degrees with no coordinate system is given one.
std::array<double, 2> units_of(Grid& grid, const OGRSpatialReference* own, const TerrainRequest& request,
                               std::vector<std::string>& warnings) {
  const auto& t = grid.to_crs;
  const double x = t[0] + (t[1] * grid.columns + t[2] * grid.rows) / 2;
  const double y = t[3] + (t[4] * grid.columns + t[5] * grid.rows) / 2;
  std::string units = request.grid_units;
  if (units == "auto" && !grid.wkt.empty()) return ground_scale(system_named(grid.wkt), x, y);
  if (units == "auto" && own != nullptr && own->GetLinearUnits() != 1)
    return {own->GetLinearUnits(), own->GetLinearUnits()};
  if (units == "auto") {
    const bool fits_globe = t[0] >= -180.01 && 2 * x - t[0] <= 360.01 && t[3] >= -90.01 && 2 * y - t[3] <= 90.01;
    units = t[1] < 0.01 && t[5] < 0.01 && fits_globe ? "degrees" : "meters";
    warnings.push_back(
        fmt::format("{}: it has no coordinate system, so its grid is guessed to be in {}; set terrain.grid_units or "
                    "terrain.crs to say",
                    request.file(), units));
  }
  if (units != "degrees") return {units == "feet" ? kFoot : 1, units == "feet" ? kFoot : 1};
  const OGRSpatialReference wgs84 = system_named(kDegrees);
  if (grid.wkt.empty()) grid.wkt = wkt_of(wgs84);
  return ground_scale(wgs84, x, y);
}

// The whole grid in world coordinates, and their relation to the files' own.
std::pair<Extent, Georeference> place_in_world(const Mosaic& mosaic, const TerrainRequest& request,
                                               std::vector<std::string>& warnings) {
  Grid grid = mosaic.grid();
  Extent extent = {grid.columns, grid.rows, {}, {kDefaultCellSize, kDefaultCellSize}};
  const auto& t = grid.to_crs;
  if (grid.is_placed) {
    const auto [east, north] = units_of(grid, mosaic.first_file().dataset().GetSpatialRef(), request, warnings);
    extent.origin = {t[0] * east, t[3] * north};
    extent.cell_size = {std::hypot(t[1] * east, t[4] * north), std::hypot(t[2] * east, t[5] * north)};
  }
  if (!request.cell_size.empty()) extent.cell_size = {request.cell_size.front(), request.cell_size.back()};
  if (!extent.is_plausible())
    bad_input("{}: its cell size or position is impossible; set terrain.cell_size or terrain.grid_units",
              request.file());
  if (!grid.is_placed) {
    if (request.cell_size.empty())
      warnings.push_back(fmt::format("{}: it has no scale, so a cell is taken as {} m; set terrain.cell_size",
                                     request.file(), kDefaultCellSize));
    if (!request.height_scale)
      warnings.push_back(request.file() + ": its values are taken as meters; set terrain.height_scale if they are not");
    return {extent, {}};
  }
  const auto [west, south] = extent.origin;
  const auto [width, height] = extent.cell_size;
  const std::array<double, 4> m = {t[1] / width, t[2] / height, t[4] / width, t[5] / height};
  return {extent,
          {grid.wkt,
           {t[0] - m[0] * west - m[1] * south, m[0], m[1], t[3] - m[2] * west - m[3] * south, m[2], m[3]},
           grid.wkt.empty() ? 0 : full_turn_of(system_named(grid.wkt)),
           grid.middle()[0]}};
}

// Points in world coordinates that the crop must cover. None if there is no crop.
std::vector<Coordinates> crop_of(const TerrainRequest& request, const Georeference& georeference) {
  if (!request.crop_in_degrees) return request.crop;
  if (georeference.wkt.empty())
    bad_input("{}: it has no coordinate system, so terrain.crop cannot be in degrees; set terrain.crs", request.file());
  const Coordinates& first = request.crop[0];
  const Coordinates& second = request.crop[1];
  std::vector<Coordinates> corners = {first, second, {first[0], second[1], 0}, {second[0], first[1], 0}};
  if (!Projection(kDegrees, georeference).shape_to_world(corners))
    bad_input("{}: terrain.crop lies outside its coordinate system; check the longitudes and latitudes",
              request.file());
  return corners;
}

// Cropping and resampling along one axis: `count` output cells, each the mean of `merged` file cells, from file cell
// `first` on.
struct Window {
  int first, count, merged;
};

Window window_along(int axis, const Extent& whole, const std::vector<Coordinates>& crop,
                    const TerrainRequest& request) {
  double first = 0;
  double end = axis == 0 ? whole.columns : whole.rows;
  if (!crop.empty()) {
    const auto [low, high] = std::ranges::minmax(crop, {}, [&](const Coordinates& point) { return point[axis]; });
    first = std::max(first, std::floor((low[axis] - whole.origin[axis]) / whole.cell_size[axis] + 1e-6));
    end = std::min(end, std::ceil((high[axis] - whole.origin[axis]) / whole.cell_size[axis] - 1e-6));
    if (first >= end) {
      bad_input(
          "{}: terrain.crop misses it; its {} runs from {} to {} in world coordinates, and `drove info` gives its "
          "degrees",
          request.file(), "xy"[axis], whole.origin[axis], whole.origin[axis] + whole.length(axis));
    }
  }
  const double merged = std::clamp(std::round(request.resample.value_or(0) / whole.cell_size[axis]), 1.0, end - first);
  return {static_cast<int>(first), static_cast<int>((end - first) / merged), static_cast<int>(merged)};
}

void check_size(const Extent& extent, const Window& across, const std::string& file) {
  constexpr size_t kBytesPerCell = 13;
  const double most =
      std::min(limits::kRasterCells, static_cast<double>(kernels::available_host_bytes()) / kBytesPerCell);
  if (static_cast<double>(extent.cells()) <= most &&
      static_cast<double>(across.count) * across.merged <= limits::kRasterCells / 16)
    return;
  bad_input(
      "{}: {} by {} cells are past the limit of {:.0f}; set terrain.crop = [[west, south], [east, north]], or "
      "terrain.resample to a larger cell size in meters",
      file, extent.columns, extent.rows, most);
}

// Averages stored values into the output cells. Reads in file order, so a compressed file is decoded once.
std::vector<float> read_heights(Mosaic& mosaic, const std::array<Window, 2>& window) {
  const auto& [across, up] = window;
  const bool downward = mosaic.has_north_first();
  std::vector<float> heights(static_cast<size_t>(across.count) * up.count);
  std::vector<double> line(static_cast<size_t>(across.count) * across.merged);
  for (int k = 0; k < up.count; ++k) {
    const int row = downward ? up.count - 1 - k : k;
    std::vector<std::pair<double, int>> sums(across.count);
    for (int part = 0; part < up.merged; ++part) {
      mosaic.read(across.first, up.first + row * up.merged + (downward ? up.merged - 1 - part : part), line);
      for (size_t column = 0; column < line.size(); ++column) {
        if (std::isnan(line[column])) continue;
        sums[column / across.merged].first += line[column];
        ++sums[column / across.merged].second;
      }
    }
    std::ranges::transform(sums, &heights[static_cast<size_t>(row) * across.count], [&](const auto& sum) {
      return sum.second > 0 ? static_cast<float>(mosaic.in_meters(sum.first / sum.second)) : NAN;
    });
  }
  return heights;
}

}  // namespace

Terrain read_terrain(const TerrainRequest& request) {
  GdalSession session;
  Terrain terrain;
  Mosaic mosaic(session, request, terrain.warnings);
  Extent whole;
  std::tie(whole, terrain.georeference) = place_in_world(mosaic, request, terrain.warnings);

  const std::vector<Coordinates> crop = crop_of(request, terrain.georeference);
  const std::array<Window, 2> window = {window_along(0, whole, crop, request), window_along(1, whole, crop, request)};
  terrain.extent = {window[0].count, window[1].count};
  for (int a = 0; a < 2; ++a) {
    terrain.extent.origin[a] = whole.origin[a] + window[a].first * whole.cell_size[a];
    terrain.extent.cell_size[a] = whole.cell_size[a] * window[a].merged;
  }
  check_size(terrain.extent, window[0], request.file());
  terrain.heights = read_heights(mosaic, window);
  terrain.finish();
  if (const std::optional<double> value = mosaic.likely_no_data()) {
    terrain.warnings.push_back(fmt::format(
        "{0}: some cells hold {1}, which is taken as a height; set terrain.nodata = {1} if it means no data",
        request.file(), *value));
  }
  session.pass_on(request.file(), terrain.warnings);
  return terrain;
}

}  // namespace drove
