// Reads an image to lay over the ground.
#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "io/gdal/file_frame.h"
#include "io/gdal/functions.h"
#include "io/gdal/raster_file.h"

namespace drove {
namespace {

constexpr int kMostPixels = 2048;  // Along each side of the world.
constexpr int kMeshCells = 32;     // Places are projected on a mesh this fine, and interpolated between.

// The part of the image that the world needs, in about as many pixels as the drape will have.
struct ImagePatch {
  std::array<int, 2> first = {}, span = {};  // In the image's columns and rows.
  std::array<int, 2> size = {};
  std::vector<std::array<std::uint8_t, 4>> pixels;
};

std::vector<float> read_band(const RasterFile& raster, GDALRasterBand& band, const ImagePatch& patch, bool averages) {
  std::vector<float> values(patch.pixels.size());
  GDALRasterIOExtraArg how;
  INIT_RASTERIO_EXTRA_ARG(how);
  how.eResampleAlg = averages ? GRIORA_Average : GRIORA_NearestNeighbour;
  if (band.RasterIO(GF_Read, patch.first[0], patch.first[1], patch.span[0], patch.span[1], values.data(), patch.size[0],
                    patch.size[1], GDT_Float32, 0, 0, &how) != CE_None)
    bad_input("{}: its pixels cannot be read, so it is cut short or damaged; use another copy", raster.file());
  return values;
}

// Bytes are taken as they are. Values of more bits, as in a satellite's images, are stretched so that 2% are white.
void read_colors(const RasterFile& raster, ImagePatch& patch) {
  patch.pixels.resize(static_cast<size_t>(patch.size[0]) * patch.size[1]);
  const GDALColorTable* palette = raster.band().GetColorTable();
  std::array<std::vector<float>, 3> bands;
  for (size_t k = 0; k < 3; ++k)
    bands[k] =
        k > 0 && raster.band_count() < 3 ? bands[0] : read_band(raster, raster.band(k), patch, palette == nullptr);
  const std::vector<float> alphas = read_band(raster, *raster.band().GetMaskBand(), patch, false);
  std::vector<float> levels;
  for (size_t k = 0; k < alphas.size() && raster.band().GetRasterDataType() != GDT_Byte; ++k) {
    if (alphas[k] > 0 && std::isfinite(bands[1][k])) levels.push_back(bands[1][k]);
  }
  const auto bright = levels.begin() + std::ssize(levels) * 49 / 50;
  std::ranges::nth_element(levels, bright);
  const float scale = levels.empty() ? 1 : 255 / std::max(*bright, 1e-20f);
  const auto byte = [](float x) { return static_cast<std::uint8_t>(kernels::clamp(x, 0, 255)); };
  for (size_t k = 0; k < patch.pixels.size(); ++k) {
    const GDALColorEntry* entry =
        palette != nullptr ? palette->GetColorEntry(static_cast<int>(kernels::clamp(bands[0][k], 0, 65535))) : nullptr;
    patch.pixels[k] = entry != nullptr ? std::array{byte(entry->c1), byte(entry->c2), byte(entry->c3),
                                                    byte(std::min<float>(entry->c4, alphas[k]))}
                                       : std::array{byte(scale * bands[0][k]), byte(scale * bands[1][k]),
                                                    byte(scale * bands[2][k]), byte(alphas[k])};
  }
}

// Where the points of a mesh over the world lie in the image, in columns and rows.
std::vector<Coordinates> project_mesh(const RasterFile& raster, const Georeference& georeference, const Extent& world) {
  std::vector<Coordinates> mesh;
  for (int row = 0; row <= kMeshCells; ++row) {
    for (int column = 0; column <= kMeshCells; ++column)
      mesh.push_back({world.origin[0] + world.length(0) * column / kMeshCells,
                      world.origin[1] + world.length(1) * row / kMeshCells, 0});
  }
  std::vector<std::string> warnings;
  GDALDataset& dataset = raster.dataset();
  const std::optional<Georeference> placement = placement_of(dataset);
  Projection image("", placement.value_or(stretched_over(world, dataset)));
  Projection ground = placement
                          ? projection_for({raster.file()}, wkt_of(dataset.GetSpatialRef()), {}, georeference, warnings)
                          : Projection("", {});
  if (!ground.from_world(mesh) || !image.to_world(mesh))
    bad_input("{}: the world lies outside its coordinate system; check the file's own system", raster.file());
  return mesh;
}

}  // namespace

Drape read_drape(const std::filesystem::path& path, const Georeference& georeference, const Extent& world) {
  GdalSession session;
  GDALDatasetUniquePtr dataset = session.open(path, GDAL_OF_RASTER);
  if (!dataset) GdalSession::refuse(path, "an image", GDAL_OF_RASTER);
  std::vector<std::string> warnings;
  const RasterFile raster(std::move(dataset), path.string(), warnings);
  const std::vector<Coordinates> mesh = project_mesh(raster, georeference, world);

  ImagePatch patch;
  std::array<int, 2> size = {};
  for (int a = 0; a < 2; ++a) {
    const auto [low, high] = std::ranges::minmax(mesh, {}, [&](const Coordinates& place) { return place[a]; });
    const double whole = a == 0 ? raster.dataset().GetRasterXSize() : raster.dataset().GetRasterYSize();
    patch.first[a] = static_cast<int>(std::clamp(std::floor(low[a]), 0.0, whole));
    patch.span[a] = static_cast<int>(std::clamp(std::ceil(high[a]), 0.0, whole)) - patch.first[a];
    if (patch.span[a] <= 0)
      bad_input("{}: it shows no part of the world; check its coordinates, and the world's", raster.file());
    patch.size[a] = std::min(patch.span[a], kMostPixels);
    size[a] = static_cast<int>(std::clamp<double>(std::round(high[a] - low[a]), 256, kMostPixels));
  }
  read_colors(raster, patch);

  Drape drape = {size[0], size[1], std::vector<std::uint8_t>(size_t{4} * size[0] * size[1])};
  for (int k = 0; k < size[0] * size[1]; ++k) {
    const int row = k / size[0];
    const double u = (k % size[0] + 0.5) * kMeshCells / size[0];
    const double v = (row + 0.5) * kMeshCells / size[1];
    const Coordinates* south = &mesh[static_cast<size_t>(v) * (kMeshCells + 1) + static_cast<size_t>(u)];
    const Coordinates* north = south + kMeshCells + 1;
    std::array<double, 2> at = {};
    for (int a = 0; a < 2; ++a) {
      const double east = u - std::floor(u);
      const double place = std::lerp(std::lerp(south[0][a], south[1][a], east),
                                     std::lerp(north[0][a], north[1][a], east), v - std::floor(v));
      at[a] = (place - patch.first[a]) * patch.size[a] / patch.span[a];
    }
    if (at[0] >= 0 && at[1] >= 0 && at[0] < patch.size[0] && at[1] < patch.size[1])
      std::ranges::copy(patch.pixels[static_cast<size_t>(at[1]) * patch.size[0] + static_cast<size_t>(at[0])],
                        &drape.rgba[size_t{4} * k]);
  }
  return drape;
}

}  // namespace drove
