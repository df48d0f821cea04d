// Reads elevation files, converting to ground meters with rows from south to north and columns from west to east.
#include <algorithm>
#include <cmath>
#include <fstream>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/band.h"
#include "io/gdal/functions.h"
#include "io/gdal/projection.h"
#include "io/text.h"
#include "kernels/cpu/machine.h"

namespace drove {
namespace {

constexpr double kDefaultCellSize = 30;
constexpr double kFoot = 0.3048;

// Where a file's cells lie. `to_crs` takes columns from the west and rows from the south.
struct Placement {
  Extent extent;
  std::array<double, 6> to_crs = {};
  std::string wkt;
  bool east_first = false, north_first = true;
};

bool is_headerless(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  std::error_code ignored;
  return (extension == ".raw" || extension == ".r16" || extension == ".r32") &&
         !exists(std::filesystem::path(path).replace_extension(".hdr"), ignored);
}

// Reads a raw little-endian grid, which is taken to be square unless `raw_size` is given.
GDALDatasetUniquePtr open_headerless(const TerrainRequest& request) {
  const std::string file = request.path.string();
  const auto bytes = static_cast<double>(file_size(request.path));
  const bool is_float = extension_of(request.path) == ".r32";
  for (const GDALDataType type : is_float ? std::vector{GDT_Float32} : std::vector{GDT_UInt16, GDT_Byte}) {
    const double cells = bytes / GDALGetDataTypeSizeBytes(type);
    const double columns = std::floor(request.raw_size.empty() ? std::sqrt(cells) : request.raw_size[0]);
    const double rows = request.raw_size.empty() ? columns : std::floor(request.raw_size[1]);
    if (columns * rows != cells || cells == 0) continue;
    if (cells > limits::kRasterCells)
      bad_input("{}: {:.0f} cells are past the limit of {:.0f}; give it an ENVI .hdr, and then crop or resample it",
                file, cells, limits::kRasterCells);
    GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("MEM")->Create(
        "", static_cast<int>(columns), static_cast<int>(rows), 1, type, nullptr));
    if (!dataset) throw std::bad_alloc();
    if (!std::ifstream(request.path, std::ios::binary)
             .read(static_cast<char*>(dataset->GetInternalHandle("MEMORY1")), static_cast<std::streamsize>(bytes))) {
      bad_input("{}: cannot read it; check its permissions", file);
    }
    return dataset;
  }
  bad_input("{}: {:.0f} bytes without a header do not make {}; set terrain.raw_size = [columns, rows]", file, bytes,
            request.raw_size.empty() ? "a square" : "that raw_size");
}

std::array<double, 2> units_of(GDALDataset& dataset, const TerrainRequest& request, Placement& place,
                               std::vector<std::string>& warnings) {
  const auto& t = place.to_crs;
  const double x = t[0] + (t[1] * place.extent.columns + t[2] * place.extent.rows) / 2;
  const double y = t[3] + (t[4] * place.extent.columns + t[5] * place.extent.rows) / 2;
  const OGRSpatialReference* own = dataset.GetSpatialRef();
  const bool is_known = own != nullptr && (own->IsGeographic() != 0 || own->IsProjected() != 0);
  place.wkt = request.crs ? wkt_of(system_named(*request.crs)) : is_known ? wkt_of(*own) : "";
  std::string units = request.grid_units;
  if (units == "auto" && !place.wkt.empty()) return ground_scale(system_named(place.wkt), x, y);
  if (units == "auto" && own != nullptr && own->GetLinearUnits() != 1)
    return {own->GetLinearUnits(), own->GetLinearUnits()};
  if (units == "auto") {
    const bool fits_globe = t[0] >= -180.01 && 2 * x - t[0] <= 360.01 && t[3] >= -90.01 && 2 * y - t[3] <= 90.01;
    units = t[1] < 0.01 && t[5] < 0.01 && fits_globe ? "degrees" : "meters";
    warnings.push_back(
        fmt::format("{}: it has no coordinate system, so its grid is guessed to be in {}; set terrain.grid_units or "
                    "terrain.crs to say",
                    request.path.string(), units));
  }
  if (units != "degrees") return {units == "feet" ? kFoot : 1, units == "feet" ? kFoot : 1};
  const OGRSpatialReference wgs84 = system_named("EPSG:4326");
  if (place.wkt.empty()) place.wkt = wkt_of(wgs84);
  return ground_scale(wgs84, x, y);
}

Placement place_grid(GDALDataset& dataset, const TerrainRequest& request, std::vector<std::string>& warnings) {
  Placement place;
  Extent& extent = place.extent;
  extent.columns = dataset.GetRasterXSize();
  extent.rows = dataset.GetRasterYSize();
  std::array<double, 6>& t = place.to_crs;
  if (dataset.GetGeoTransform(t.data()) != CE_None) {
    if (request.cell_size.empty())
      warnings.push_back(fmt::format("{}: it has no scale, so a cell is taken as {} m; set terrain.cell_size",
                                     request.path.string(), kDefaultCellSize));
    if (!request.height_scale)
      warnings.push_back(fmt::format("{}: its values are taken as meters; set terrain.height_scale if they are not",
                                     request.path.string()));
    extent.cell_size = request.cell_size.empty() ? std::array{kDefaultCellSize, kDefaultCellSize}
                                                 : std::array{request.cell_size.front(), request.cell_size.back()};
    t = {0, extent.cell_size[0], 0, 0, 0, extent.cell_size[1]};
    place.north_first = !is_headerless(request.path);  // Game engines store the southern row first.
    return place;
  }
  place.east_first = t[1] < 0;
  place.north_first = t[5] < 0;
  if (place.east_first) t = {t[0] + t[1] * extent.columns, -t[1], t[2], t[3] + t[4] * extent.columns, -t[4], t[5]};
  if (place.north_first) t = {t[0] + t[2] * extent.rows, t[1], -t[2], t[3] + t[5] * extent.rows, t[4], -t[5]};
  const auto [east, north] = units_of(dataset, request, place, warnings);
  extent.origin = {t[0] * east, t[3] * north};
  extent.cell_size = {std::hypot(t[1] * east, t[4] * north), std::hypot(t[2] * east, t[5] * north)};
  if (!request.cell_size.empty()) extent.cell_size = {request.cell_size.front(), request.cell_size.back()};
  return place;
}

Georeference georeference_of(const Placement& place) {
  const auto& t = place.to_crs;
  const auto [west, south] = place.extent.origin;
  const auto [width, height] = place.extent.cell_size;
  const std::array<double, 4> m = {t[1] / width, t[2] / height, t[4] / width, t[5] / height};
  return {place.wkt, {t[0] - m[0] * west - m[1] * south, m[0], m[1], t[3] - m[2] * west - m[3] * south, m[2], m[3]}};
}

double meters_per_height_unit(GDALDataset& dataset, const Band& band) {
  const std::string unit = lower_case(band.gdal().GetUnitType());
  if (unit.find("survey") != std::string::npos || unit == "us-ft" || unit == "ftus" || unit == "foot_us")
    return 1200.0 / 3937;
  const std::map<std::string, double> known = {
      {"ft", kFoot},         {"foot", kFoot},       {"feet", kFoot},      {"international foot", kFoot}, {"dm", 0.1},
      {"decimetre", 0.1},    {"cm", 0.01},          {"centimetre", 0.01}, {"centimeter", 0.01},          {"mm", 0.001},
      {"millimetre", 0.001}, {"millimeter", 0.001}, {"km", 1000}};
  if (known.contains(unit)) return known.at(unit);
  const OGRSpatialReference* system = dataset.GetSpatialRef();
  return unit.empty() && system != nullptr && system->IsVertical() != 0 ? system->GetTargetLinearUnits("VERT_CS") : 1;
}

// Cropping and resampling along one axis: `count` output cells, each the mean of `merged` file cells, from file cell
// `first` on.
struct Window {
  int first, count, merged;
};

Window window_along(int axis, const Extent& whole, const TerrainRequest& request) {
  double first = 0;
  double end = axis == 0 ? whole.columns : whole.rows;
  if (!request.crop.empty()) {
    const auto [low, high] = std::minmax(request.crop[0][axis], request.crop[1][axis]);
    first = std::max(first, std::floor((low - whole.origin[axis]) / whole.cell_size[axis] + 1e-6));
    end = std::min(end, std::ceil((high - whole.origin[axis]) / whole.cell_size[axis] - 1e-6));
    if (first >= end) {
      bad_input("{}: terrain.crop misses it; its {} runs from {} to {} in world coordinates", request.path.string(),
                "xy"[axis], whole.origin[axis], whole.origin[axis] + whole.length(axis));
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
std::vector<float> read_heights(Band& band, const Placement& place, const std::array<Window, 2>& window,
                                const TerrainRequest& request, double scale, double offset) {
  const auto& [across, up] = window;
  std::vector<float> heights(static_cast<size_t>(across.count) * up.count);
  std::vector<double> line(static_cast<size_t>(across.count) * across.merged);
  const int first_column =
      place.east_first ? place.extent.columns - across.first - static_cast<int>(line.size()) : across.first;
  for (int k = 0; k < up.count; ++k) {
    const int row = place.north_first ? up.count - 1 - k : k;
    std::vector<std::pair<double, int>> sums(across.count);
    for (int part = 0; part < up.merged; ++part) {
      const int from_south = up.first + row * up.merged + (place.north_first ? up.merged - 1 - part : part);
      band.read(first_column, place.north_first ? place.extent.rows - 1 - from_south : from_south, line);
      if (place.east_first) std::ranges::reverse(line);
      for (size_t column = 0; column < line.size(); ++column) {
        if (std::isnan(line[column]) ||
            (request.no_data && std::abs(line[column] - *request.no_data) <= 1e-7 * std::abs(*request.no_data)))
          continue;
        sums[column / across.merged].first += line[column];
        ++sums[column / across.merged].second;
      }
    }
    std::ranges::transform(sums, &heights[static_cast<size_t>(row) * across.count], [&](const auto& sum) {
      return sum.second > 0 ? static_cast<float>(sum.first / sum.second * scale + offset) : NAN;
    });
  }
  return heights;
}

}  // namespace

Terrain read_terrain(const TerrainRequest& request) {
  const GdalSession session;
  const std::string file = request.path.string();
  const GDALDatasetUniquePtr dataset =
      is_headerless(request.path) ? open_headerless(request) : GdalSession::open(request.path, GDAL_OF_RASTER);
  if (!dataset) GdalSession::refuse(request.path, "terrain");
  Band band(*dataset, file);
  Terrain terrain;
  terrain.source.paths = {request.path};
  const Placement place = place_grid(*dataset, request, terrain.warnings);
  if (!place.extent.is_plausible())
    bad_input("{}: its cell size or position is impossible; set terrain.cell_size or terrain.grid_units", file);
  terrain.georeference = georeference_of(place);
  if (dataset->GetRasterCount() > 2)
    terrain.warnings.push_back(file + ": it has several bands; the first is taken as the height");

  const std::array<Window, 2> window = {window_along(0, place.extent, request), window_along(1, place.extent, request)};
  terrain.extent = {window[0].count, window[1].count};
  for (int a = 0; a < 2; ++a) {
    terrain.extent.origin[a] = place.extent.origin[a] + window[a].first * place.extent.cell_size[a];
    terrain.extent.cell_size[a] = place.extent.cell_size[a] * window[a].merged;
  }
  check_size(terrain.extent, window[0], file);
  const double unit = meters_per_height_unit(*dataset, band);
  terrain.heights =
      read_heights(band, place, window, request, request.height_scale.value_or(band.gdal().GetScale() * unit),
                   request.height_offset.value_or(band.gdal().GetOffset() * unit));
  terrain.finish();
  return terrain;
}

}  // namespace drove
