#include "io/gdal/mosaic.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
#include <numbers>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/height_unit.h"
#include "io/gdal/projection.h"
#include "io/text.h"

namespace drove {
namespace {

bool is_raw(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  return extension == ".raw" || extension == ".r16" || extension == ".r32";
}

bool is_headerless(const std::filesystem::path& path) {
  std::error_code ignored;
  return is_raw(path) && !exists(std::filesystem::path(path).replace_extension(".hdr"), ignored);
}

// Reads a raw little-endian grid, which is taken to be square unless `size` is given.
GDALDatasetUniquePtr open_headerless(const std::filesystem::path& path, const std::vector<double>& size) {
  const std::string file = path.string();
  const auto bytes = static_cast<double>(file_size(path));
  const bool is_float = extension_of(path) == ".r32";
  for (const GDALDataType type : is_float ? std::vector{GDT_Float32} : std::vector{GDT_UInt16, GDT_Byte}) {
    const double cells = bytes / GDALGetDataTypeSizeBytes(type);
    const double columns = std::floor(size.empty() ? std::sqrt(cells) : size[0]);
    const double rows = size.empty() ? columns : std::floor(size[1]);
    if (columns * rows != cells || cells == 0) continue;
    if (cells > limits::kRasterCells) {
      bad_input(
          "{}: {:.0f} cells are past the limit of {:.0f}; give it an ENVI .hdr, set terrain.first_row = \"south\", and "
          "then crop or resample it",
          file, cells, limits::kRasterCells);
    }
    GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("MEM")->Create(
        "", static_cast<int>(columns), static_cast<int>(rows), 1, type, nullptr));
    if (!dataset) throw std::bad_alloc();
    if (!std::ifstream(path, std::ios::binary)
             .read(static_cast<char*>(dataset->GetInternalHandle("MEMORY1")), static_cast<std::streamsize>(bytes))) {
      bad_input("{}: cannot read it; check its permissions", file);
    }
    return dataset;
  }
  bad_input("{}: {:.0f} bytes without a header do not make {}; set terrain.raw_size = [columns, rows]", file, bytes,
            size.empty() ? "a square" : "that raw_size");
}

void check_bands(const RasterFile& raster, std::vector<std::string>& warnings) {
  const char* problem = nullptr;
  if (raster.band_count() > 1) problem = "it has several bands; the first is taken as the height";
  if (raster.is_in_color())
    problem = "its bands are colors; the first is taken as the height, which is right only if the picture is gray";
  if (raster.image_palette() != nullptr && !raster.has_gray_palette())
    problem = "its palette has colors, so each color's number is taken as the height; use a gray picture or a GeoTIFF";
  if (problem != nullptr) warnings.push_back(fmt::format("{}: {}", raster.file(), problem));
}

void check_bearing(const Grid& grid, const std::string& file, std::vector<std::string>& warnings) {
  constexpr double kNegligible = 0.01;
  const double degrees = std::atan2(grid.to_crs[4], grid.to_crs[1]) * 180 / std::numbers::pi;
  std::array<OGRAxisOrientation, 2> axes = {};
  if (!grid.wkt.empty()) {
    const OGRSpatialReference system = system_named(grid.wkt);
    for (int a = 0; a < 2; ++a) system.GetAxis(nullptr, a, &axes[a]);
  }
  if (const double skew =
          grid.wkt.empty() ? 0 : skew_degrees(system_named(grid.wkt), grid.middle()[0], grid.middle()[1]);
      skew > 1) {
    warnings.push_back(
        fmt::format("{}: on the ground its axes are {:.0f} degrees off a right angle, so distances and slopes along "
                    "diagonals are wrong; reproject it to UTM with gdalwarp",
                    file, skew));
  }
  if (std::abs(degrees) < kNegligible && std::ranges::count(axes, OAO_West) == 0) return;
  warnings.push_back(fmt::format(
      "{}: {}, so the world's x and y are not east and north. Give places in degrees and tables a crs, or turn the "
      "file with gdalwarp",
      file,
      std::abs(degrees) < kNegligible ? "its coordinates grow to the west"
                                      : fmt::format("its grid is rotated by {:.3g} degrees", degrees)));
}

bool is_same_system(const std::string& first, const std::string& second) {
  if (first == second || first.empty() || second.empty()) return first == second;
  const OGRSpatialReference system = system_named(first);
  return system_named(second).IsSame(&system) != 0;
}

// The column and row of `whole` at which `part` starts, or nothing if their cells do not line up.
std::optional<std::array<double, 2>> offset_in(const Grid& whole, const Grid& part) {
  constexpr double kTolerance = 0.02;  // Of a cell.
  const Georeference from_whole = {.to_crs = whole.to_crs};
  Georeference from_part = {.to_crs = part.to_crs};
  if (const double turn = whole.wkt.empty() ? 0 : full_turn_of(system_named(whole.wkt)); turn > 0)
    from_part.to_crs[0] -= turn * std::round((part.middle()[0] - whole.middle()[0]) / turn);
  const Coordinates start = from_whole.in_world(from_part.in_crs({}));
  const std::array offset = {std::round(start[0]), std::round(start[1])};
  for (const Coordinates corner : {Coordinates{}, {1.0 * part.columns, 0, 0}, {0, 1.0 * part.rows, 0}}) {
    const Coordinates cell = from_whole.in_world(from_part.in_crs(corner));
    if (!(std::hypot(cell[0] - corner[0] - offset[0], cell[1] - corner[1] - offset[1]) < kTolerance))
      return std::nullopt;
  }
  return offset;
}

}  // namespace

Mosaic::Mosaic(GdalSession& session, const TerrainRequest& request, std::vector<std::string>& warnings)
    : no_data_(request.no_data) {
  for (const std::filesystem::path& path : request.tiles) {
    GDALDatasetUniquePtr dataset =
        is_headerless(path) ? open_headerless(path, request.raw_size) : session.open(path, GDAL_OF_RASTER);
    if (!dataset) GdalSession::refuse(path, "terrain", GDAL_OF_RASTER);
    Tile& tile = tiles_.emplace_back(Tile{{std::move(dataset), path.string(), warnings}});
    check_bands(tile.raster, warnings);
    orient(tile, request, warnings);
    const double unit = meters_per_height_unit(tile.raster, request, warnings);
    tile.scale = request.height_scale.value_or(tile.raster.band().GetScale() * unit);
    tile.offset = request.height_offset.value_or(tile.raster.band().GetOffset() * unit);
    session.pass_on(path.string(), warnings);
  }
  grid_ = tiles_.front().grid;
  if (tiles_.size() > 1) join();
  if (grid_.is_placed) check_bearing(grid_, request.file(), warnings);
}

void Mosaic::orient(Tile& tile, const TerrainRequest& request, std::vector<std::string>& warnings) {
  GDALDataset& dataset = tile.raster.dataset();
  const std::string& file = tile.raster.file();
  Grid& grid = tile.grid;
  std::array<double, 6>& t = grid.to_crs;
  grid = {dataset.GetRasterXSize(), dataset.GetRasterYSize()};
  grid.is_placed = dataset.GetGeoTransform(t.data()) == CE_None;
  if (!grid.is_placed) {
    // Game engines store the southern row first, and everything else the northern one.
    tile.north_first = !request.south_first.value_or(is_headerless(file));
    if (is_raw(file) && !is_headerless(file) && !request.south_first) {
      warnings.push_back(file +
                         ": with a .hdr, its first row is taken as the northern one, but game engines store the "
                         "southern one first; set terrain.first_row to \"north\" or \"south\"");
    }
    return;
  }
  if (request.south_first)
    warnings.push_back(file + ": it says where its rows lie, so terrain.first_row has no effect");

  const OGRSpatialReference* own = dataset.GetSpatialRef();
  grid.wkt = request.crs ? wkt_of(system_named(*request.crs)) : wkt_of(own);
  if (own != nullptr && drove::has_north_first(*own)) t = {t[3], t[4], t[5], t[0], t[1], t[2]};
  tile.east_first = t[1] < 0;
  if (tile.east_first) t = {t[0] + t[1] * grid.columns, -t[1], t[2], t[3] + t[4] * grid.columns, -t[4], t[5]};
  // However the grid is turned, the world's y must point 90 degrees anticlockwise from its x. If the file's rows are
  // numbered the other way, they are read in reverse, or the land would be mirrored.
  const bool in_mirror = !grid.wkt.empty() && is_mirrored(system_named(grid.wkt), grid.middle()[0], grid.middle()[1]);
  tile.north_first = (t[1] * t[5] - t[2] * t[4] < 0) != in_mirror;
  if (tile.north_first) t = {t[0] + t[2] * grid.rows, t[1], -t[2], t[3] + t[5] * grid.rows, t[4], -t[5]};
  // GDAL gives a Terragen file's rows from the north, though its transform says otherwise.
  if (dataset.GetDriverName() == std::string("Terragen")) tile.north_first = true;
}

void Mosaic::join() {
  std::vector<std::array<double, 2>> offsets;
  std::array<double, 2> low = {};
  std::array<double, 2> high = {};
  for (const Tile& tile : tiles_) {
    const std::string& file = tile.raster.file();
    if (!tile.grid.is_placed)
      bad_input("{}: it does not say where it lies, so it cannot be one of several tiles; give it a world file", file);
    const auto offset = is_same_system(grid_.wkt, tile.grid.wkt) ? offset_in(grid_, tile.grid) : std::nullopt;
    if (!offset) {
      bad_input("{}: its coordinate system or its cells do not line up with those of {}; join the tiles with gdalwarp",
                file, first_file().file());
    }
    const auto [column, row] = offsets.emplace_back(*offset);
    low = {std::min(low[0], column), std::min(low[1], row)};
    high = {std::max(high[0], column + tile.grid.columns), std::max(high[1], row + tile.grid.rows)};
    if (std::max(high[0] - low[0], high[1] - low[1]) > INT_MAX / 2.0)
      bad_input("{}: it lies too far from {} to be a tile of the same terrain; leave it out", file,
                first_file().file());
  }
  for (size_t k = 0; k < tiles_.size(); ++k) {
    tiles_[k].first_column = static_cast<int>(offsets[k][0] - low[0]);
    tiles_[k].first_row = static_cast<int>(offsets[k][1] - low[1]);
  }
  const Coordinates corner = Georeference{.to_crs = grid_.to_crs}.in_crs({low[0], low[1], 0});
  grid_.to_crs[0] = corner[0];
  grid_.to_crs[3] = corner[1];
  grid_.columns = static_cast<int>(high[0] - low[0]);
  grid_.rows = static_cast<int>(high[1] - low[1]);
}

void Mosaic::read(int first_column, int row, std::span<double> values) {
  std::ranges::fill(values, NAN);
  const Tile& first = tiles_.front();
  for (Tile& tile : tiles_) {
    const int own_row = row - tile.first_row;
    const int begin = std::max(first_column - tile.first_column, 0);
    const int end = std::min(first_column + static_cast<int>(values.size()) - tile.first_column, tile.grid.columns);
    if (own_row < 0 || own_row >= tile.grid.rows || begin >= end) continue;
    line_.resize(end - begin);
    tile.raster.read(tile.east_first ? tile.grid.columns - end : begin,
                     tile.north_first ? tile.grid.rows - 1 - own_row : own_row, line_);
    if (tile.east_first) std::ranges::reverse(line_);
    const bool converts = (tile.scale != first.scale || tile.offset != first.offset) && first.scale != 0;
    double* target = &values[tile.first_column + begin - first_column];
    for (size_t k = 0; k < line_.size(); ++k) {
      if (!std::isnan(target[k]) || (no_data_ && std::abs(line_[k] - *no_data_) <= 1e-7 * std::abs(*no_data_)))
        continue;
      if (line_[k] == -9999 || line_[k] == -32768 || line_[k] == -32767 || line_[k] == -99999)
        likely_no_data_ = line_[k];
      target[k] = converts ? (line_[k] * tile.scale + tile.offset - first.offset) / first.scale : line_[k];
    }
  }
}

}  // namespace drove
