#include "io/gdal/mask_file.h"

#include <algorithm>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/file_frame.h"

namespace drove {
namespace {

// 1 for each pixel that blocks, in the file's order.
std::vector<std::uint8_t> read_pixels(RasterFile& raster, int columns, int rows) {
  std::vector<std::uint8_t> pixels(static_cast<size_t>(columns) * rows);
  std::vector<double> line(columns);
  const size_t bands = raster.is_in_color() ? 3 : 1;
  for (int row = 0; row < rows; ++row) {
    for (size_t band = 0; band < bands; ++band) {
      raster.read(0, row, line, band);
      const double scale = raster.band(band).GetScale();
      const double offset = raster.band(band).GetOffset();
      for (int column = 0; column < columns; ++column)
        pixels[static_cast<size_t>(row) * columns + column] |= std::abs(line[column] * scale + offset) > 0 ? 1 : 0;
    }
  }
  return pixels;
}

void check_meaning(const RasterFile& raster, const std::vector<std::uint8_t>& pixels,
                   std::vector<std::string>& warnings) {
  const auto warn = [&](const char* text) { warnings.push_back(fmt::format("{}: {}", raster.file(), text)); };
  if (raster.band_count() > 1 && !raster.is_in_color()) warn("it has several bands; the first is taken as the mask");
  if (const GDALColorTable* palette = raster.image_palette(); palette != nullptr && palette->GetColorEntryCount() > 0) {
    const GDALColorEntry& first = *palette->GetColorEntry(0);
    if (first.c1 + first.c2 + first.c3 > 0 && first.c4 > 0) {
      warn(raster.has_gray_palette()
               ? "its palette does not start with black; black is taken as free, and all else blocks"
               : "its palette does not start with black; the first color is taken as free, and all else blocks");
    }
  }
  const auto blocked = static_cast<size_t>(std::ranges::count(pixels, 1));
  if (blocked == 0) warn("no cell blocks, because all are zero, black or empty; give obstacles any other value");
  if (blocked == pixels.size()) warn("every cell blocks; make the free ground zero, black or empty");
}

}  // namespace

// Resamples the raster by taking the pixel under each cell's center, which works for any coordinate system or rotation.
Shapes::Mask read_mask(RasterFile& raster, const ObstacleRequest& request, const Georeference& georeference,
                       const Extent& world, std::vector<std::string>& warnings) {
  GDALDataset& dataset = raster.dataset();
  const int columns = dataset.GetRasterXSize();
  const int rows = dataset.GetRasterYSize();
  const auto width = static_cast<double>(columns);
  const auto height = static_cast<double>(rows);
  if (width * height > limits::kRasterCells)
    bad_input("{}: {} by {} cells are past the limit of {:.0f}; resample it with gdal_translate", raster.file(),
              columns, rows, limits::kRasterCells);
  const std::vector<std::uint8_t> pixels = read_pixels(raster, columns, rows);
  check_meaning(raster, pixels, warnings);

  const std::optional<Georeference> placement = placement_of(dataset);
  if (request.layer) bad_input("{}: a raster has no layers; remove the key layer", raster.file());
  if (!placement && (request.crs || request.meters_per_unit))
    bad_input(
        "{}: it has no coordinates, and is stretched over the world; remove crs and unit, or give it a world file",
        raster.file());
  Projection image(
      "", placement.value_or(stretched_over(world, dataset)));  // Its "world coordinates" are columns and rows.
  Projection ground = placement ? projection_for(request, wkt_of(dataset.GetSpatialRef()), request.meters_per_unit,
                                                 georeference, warnings)
                                : Projection("", {});
  std::array<Coordinates, 4> corners = {{{0, 0, 0}, {width, 0, 0}, {0, height, 0}, {width, height, 0}}};
  bool moved = image.from_world(corners) && ground.shape_to_world(corners);

  Shapes::Mask mask = {{columns, rows}, std::vector<std::uint8_t>(pixels.size())};
  for (int a = 0; a < 2; ++a) {
    const auto [low, high] = std::minmax({corners[0][a], corners[1][a], corners[2][a], corners[3][a]});
    mask.extent.origin[a] = low;
    mask.extent.cell_size[a] = (high - low) / (a == 0 ? width : height);
  }
  std::vector<Coordinates> centers(columns);
  for (int row = 0; row < rows && moved; ++row) {
    for (int column = 0; column < columns; ++column) {
      centers[column] = {mask.extent.origin[0] + (column + 0.5) * mask.extent.cell_size[0],
                         mask.extent.origin[1] + (row + 0.5) * mask.extent.cell_size[1], 0};
    }
    moved = ground.from_world(centers) && image.to_world(centers);
    std::ranges::transform(
        centers, &mask.blocked[static_cast<size_t>(row) * columns], [&](const Coordinates& pixel) -> std::uint8_t {
          const bool inside = pixel[0] >= 0 && pixel[1] >= 0 && pixel[0] < width && pixel[1] < height;
          return inside ? pixels[static_cast<size_t>(pixel[1]) * columns + static_cast<size_t>(pixel[0])] : 0;
        });
  }
  if (!moved || !mask.extent.is_plausible())
    bad_input("{}: it lies outside the world's coordinate system; check the file's own system", raster.file());
  return mask;
}

}  // namespace drove
