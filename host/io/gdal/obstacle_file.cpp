// Obstacles from vector files, well-known text and mask rasters.
#include <ogrsf_frmts.h>

#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/band.h"
#include "io/gdal/functions.h"
#include "io/gdal/projection.h"
#include "io/text.h"

namespace drove {
namespace {

class RingCollector {
 public:
  RingCollector(std::string file, const Georeference& georeference, Shapes& shapes)
      : file_(std::move(file)), georeference_(georeference), shapes_(shapes) {
    for (const Shapes::Ring& ring : shapes.rings) total_ += ring.vertices.size();
  }

  void add(const OGRGeometry& geometry, size_t depth = 0) {
    if (depth > limits::kNesting)
      bad_input("{}: its collections are nested deeper than the limit of {}; flatten them", file_, limits::kNesting);
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    if (geometry.hasCurveGeometry() != 0) {
      const std::unique_ptr<OGRGeometry> straight(geometry.getLinearGeometry());
      if (straight) add(*straight, depth + 1);
    } else if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
      for (const OGRGeometry* part : *geometry.toGeometryCollection()) add(*part, depth + 1);
    } else if (OGR_GT_IsSubClassOf(type, wkbPolygon) != 0) {
      for (const OGRLinearRing* ring : *geometry.toPolygon())
        add_ring(*ring, ring != geometry.toPolygon()->getExteriorRing(), false);
    } else if (type == wkbLineString) {
      add_ring(*geometry.toLineString(), false, true);
    } else {
      ++others_;
    }
  }

  // Converts the pending rings to world coordinates and appends them to `shapes_`. With a null `system`, they are taken
  // to be in the terrain file's coordinates.
  void flush(const OGRSpatialReference* system) {
    const auto is_degrees = [](const Coordinates& point) {
      return std::abs(point[0]) <= 360 && std::abs(point[1]) <= 90;
    };
    const bool plausible =
        system != nullptr &&
        (system->IsProjected() != 0 || (system->IsGeographic() != 0 && std::ranges::all_of(vertices_, is_degrees)));
    const bool reprojects = plausible && !georeference_.wkt.empty();
    if (system != nullptr && !reprojects && (plausible || !georeference_.wkt.empty())) {
      shapes_.warnings.push_back(file_ +
                                 ": its coordinates are taken as they are, because it or the world has no usable "
                                 "coordinate system; set world.crs or terrain.crs");
    }
    const OGRSpatialReference east_first = reprojects ? system_named(wkt_of(*system)) : OGRSpatialReference();
    const auto is_near = [](const Coordinates& point) {
      return std::abs(point[0]) < 1e12 && std::abs(point[1]) < 1e12;
    };
    if (!to_world(vertices_, reprojects ? &east_first : nullptr, georeference_) ||
        !std::ranges::all_of(vertices_, is_near)) {
      bad_input(
          "{}: its coordinates are not finite, or lie outside the world's coordinate system; check the file's own "
          "system",
          file_);
    }
    auto next = vertices_.begin();
    for (const auto& [count, is_hole] : rings_) {
      shapes_.rings.push_back({{next, next + count}, is_hole});
      next += count;
    }
    found_ += rings_.size();
    vertices_.clear();
    rings_.clear();
  }

  void finish() {
    if (found_ == 0) bad_input("{}: it holds no polygon or line; buffer points into polygons first", file_);
    if (others_ > 0)
      shapes_.warnings.push_back(
          fmt::format("{}: {} features are neither polygons nor lines, and are left out", file_, others_));
  }

 private:
  // With `is_fence`, an open line is stored as a ring of zero area, by retracing it backward.
  void add_ring(const OGRLineString& line, bool is_hole, bool is_fence) {
    const int count = line.getNumPoints();
    total_ += count;
    if (total_ > limits::kVertices)
      bad_input("{}: past the limit of {} vertices; simplify it, with ogr2ogr -simplify", file_, limits::kVertices);
    if (count < 2) return;
    for (int k = 0; k < count; ++k) vertices_.push_back({line.getX(k), line.getY(k), 0});
    for (int k = count - 2; k > 0 && is_fence; --k) vertices_.push_back({line.getX(k), line.getY(k), 0});
    rings_.emplace_back(is_fence ? 2 * count - 2 : count, is_hole);
  }

  std::string file_;
  const Georeference& georeference_;
  Shapes& shapes_;
  std::vector<Coordinates> vertices_;
  std::vector<std::pair<int, bool>> rings_;
  size_t total_ = 0, found_ = 0, others_ = 0;
};

void read_well_known_text(const std::filesystem::path& path, RingCollector& rings) {
  constexpr size_t kMostBytes = 64 * limits::kVertices;
  const std::string text = read_text(path, {kMostBytes, kMostBytes}).utf8;
  std::optional<OGRSpatialReference> system;
  for (const char* next = text.c_str(); *next != '\0';) {
    const std::string_view rest(next, text.c_str() + text.size());
    if (rest.find_first_of(" \t\n;,") == 0) {
      ++next;
    } else if (rest.starts_with('#')) {
      next += std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("SRID=")) {
      const std::string_view code = rest.substr(5, rest.find(';') - 5);
      rings.flush(system ? &*system : nullptr);
      system = system_named(fmt::format("EPSG:{:.20}", code));
      next = code.data() + code.size();
    } else {
      OGRGeometry* geometry = nullptr;
      const OGRErr error = OGRGeometryFactory::createFromWkt(&next, nullptr, &geometry);
      const std::unique_ptr<OGRGeometry> owner(geometry);
      if (error != OGRERR_NONE || !owner) {
        bad_input("{}:{}: this is not well-known text; write such as POLYGON ((0 0, 9 0, 9 9, 0 0))", path.string(),
                  std::count(text.c_str(), rest.data(), '\n') + 1);
      }
      rings.add(*owner);
    }
  }
  rings.flush(system ? &*system : nullptr);
}

void read_layers(GDALDataset& dataset, const std::filesystem::path& path, RingCollector& rings) {
  for (OGRLayer* layer : dataset.GetLayers()) {
    CPLErrorReset();
    for (const auto& feature : *layer) {
      if (const OGRGeometry* geometry = feature->GetGeometryRef()) rings.add(*geometry);
    }
    if (CPLGetLastErrorType() == CE_Failure)
      bad_input("{}: it is damaged ({}); export it again", path.string(), CPLGetLastErrorMsg());
    rings.flush(layer->GetSpatialRef());
  }
}

// Resamples the raster by taking the pixel under each cell's center, which works for any coordinate system or rotation.
Shapes::Mask read_mask(GDALDataset& dataset, const std::string& file, const Georeference& georeference,
                       const Extent& world) {
  const int columns = dataset.GetRasterXSize();
  const int rows = dataset.GetRasterYSize();
  if (static_cast<double>(columns) * rows > limits::kRasterCells)
    bad_input("{}: {} by {} cells are past the limit of {:.0f}; resample it with gdal_translate", file, columns, rows,
              limits::kRasterCells);
  Band band(dataset, file);
  std::vector<std::uint8_t> pixels(static_cast<size_t>(columns) * rows);
  std::vector<double> line(columns);
  for (int row = 0; row < rows; ++row) {
    band.read(0, row, line);
    std::ranges::transform(line, &pixels[static_cast<size_t>(row) * columns],
                           [](double value) { return value > 0 || value < 0 ? 1 : 0; });
  }

  Georeference own;  // From pixels to the file's system.
  const bool is_placed = dataset.GetGeoTransform(own.to_crs.data()) == CE_None;
  if (!is_placed)
    own.to_crs = {world.origin[0],        world.length(0) / columns, 0, world.origin[1] + world.length(1), 0,
                  -world.length(1) / rows};
  const Georeference frame = is_placed ? georeference : Georeference();
  const bool reprojects = !frame.wkt.empty() && dataset.GetSpatialRef() != nullptr;
  const OGRSpatialReference system =
      reprojects ? system_named(wkt_of(*dataset.GetSpatialRef())) : OGRSpatialReference();
  const auto width = static_cast<double>(columns);
  const auto height = static_cast<double>(rows);
  std::array<Coordinates, 4> corners = {{{0, 0, 0}, {width, 0, 0}, {0, height, 0}, {width, height, 0}}};
  bool moved = from_world(corners, nullptr, own) && to_world(corners, reprojects ? &system : nullptr, frame);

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
    moved = from_world(centers, reprojects ? &system : nullptr, frame) && to_world(centers, nullptr, own);
    std::ranges::transform(
        centers, &mask.blocked[static_cast<size_t>(row) * columns], [&](const Coordinates& pixel) -> std::uint8_t {
          const bool inside = pixel[0] >= 0 && pixel[1] >= 0 && pixel[0] < width && pixel[1] < height;
          return inside ? pixels[static_cast<size_t>(pixel[1]) * columns + static_cast<size_t>(pixel[0])] : 0;
        });
  }
  if (!moved || !mask.extent.is_plausible())
    bad_input("{}: it lies outside the world's coordinate system; check the file's own system", file);
  return mask;
}

}  // namespace

void read_obstacle_file(const std::filesystem::path& path, const Georeference& georeference, const Extent& world,
                        Shapes& shapes) {
  const GdalSession session;
  RingCollector rings(path.string(), georeference, shapes);
  if (extension_of(path) == ".wkt" || extension_of(path) == ".txt") {
    read_well_known_text(path, rings);
  } else if (const auto vectors = GdalSession::open(path, GDAL_OF_VECTOR); vectors && vectors->GetLayerCount() > 0) {
    read_layers(*vectors, path, rings);
  } else if (const auto raster = GdalSession::open(path, GDAL_OF_RASTER)) {
    return shapes.masks.push_back(read_mask(*raster, path.string(), georeference, world));
  } else {
    GdalSession::refuse(path, "polygons or as a mask");
  }
  rings.finish();
}

}  // namespace drove
