// Obstacles from a file: its polygons and lines, or else a mask.
#include <algorithm>
#include <cmath>
#include <set>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/file_frame.h"
#include "io/gdal/functions.h"
#include "io/gdal/mask_file.h"
#include "io/gdal/shape_file.h"

namespace drove {
namespace {

class RingCollector {
 public:
  explicit RingCollector(const ObstacleRequest& request) : request_(request), file_(request.path.string()) {}

  void add(const Shape& shape) {
    const OGRwkbGeometryType type = wkbFlatten(shape.geometry.getGeometryType());
    if (OGR_GT_IsSubClassOf(type, wkbPolygon) != 0 && request_.is_area) {
      areas_[shape.wkt].addGeometry(&shape.geometry);
      layers_.insert(shape.layer);
    } else if (OGR_GT_IsSubClassOf(type, wkbPolygon) != 0) {
      add_polygon(shape);
    } else if (type == wkbLineString && shape.geometry.toLineString()->getNumPoints() >= 2) {
      add(shape, Shapes::Ring::along(vertices_of(*shape.geometry.toLineString())));
    } else {
      ++others_;
    }
  }

  // Converts the rings to world coordinates, and appends them to `shapes`.
  void finish(std::optional<double> meters_per_unit, Georeference georeference, Shapes& shapes) {
    for (const auto& [wkt, polygons] : areas_) add_union(polygons, wkt);
    if (runs_.empty()) bad_input("{}: it holds no polygon or line; buffer points into polygons first", file_);
    if (request_.is_area && georeference.wkt.empty()) choose_system(georeference, shapes);
    const auto is_near = [](const Coordinates& point) {
      return std::abs(point[0]) < 1e12 && std::abs(point[1]) < 1e12;
    };
    for (Run& run : runs_) {
      Projection projection = projection_for(request_, usable_system(run, georeference, shapes.warnings),
                                             meters_per_unit, georeference, shapes.warnings);
      for (Shapes::Ring& ring : run.rings) {
        if (!projection.shape_to_world(ring.vertices) || !std::ranges::all_of(ring.vertices, is_near)) {
          bad_input(
              "{}: its coordinates are not finite, or lie outside the world's coordinate system; check the file's own "
              "system",
              file_);
        }
        shapes.rings.push_back(std::move(ring));
      }
    }
    if (others_ > 0)
      shapes.warnings.push_back(
          fmt::format("{}: {} features are neither polygons nor lines, and are left out", file_, others_));
    if (layers_.size() > 1) {
      shapes.warnings.push_back(fmt::format("{}: its layers {} are all taken as {}; set layer to choose one", file_,
                                            fmt::join(layers_, ", "), request_.is_area ? "walkable" : "obstacles"));
    }
  }

 private:
  // Consecutive rings of one coordinate system.
  struct Run {
    std::string wkt;
    std::vector<Shapes::Ring> rings;
  };

  std::vector<Coordinates> vertices_of(const OGRLineString& line) {
    vertices_ += line.getNumPoints();
    if (vertices_ > limits::kVertices)
      bad_input("{}: past the limit of {} vertices; simplify it, with ogr2ogr -simplify", file_, limits::kVertices);
    std::vector<Coordinates> vertices(line.getNumPoints());
    for (int k = 0; k < line.getNumPoints(); ++k) vertices[k] = {line.getX(k), line.getY(k), 0};
    return vertices;
  }

  void add(const Shape& shape, Shapes::Ring ring) {
    if (runs_.empty() || runs_.back().wkt != shape.wkt) runs_.push_back({shape.wkt});
    runs_.back().rings.push_back(std::move(ring));
    layers_.insert(shape.layer);
  }

  void add_polygon(const Shape& shape) {
    const OGRPolygon& polygon = *shape.geometry.toPolygon();
    for (const OGRLinearRing* ring : polygon) {
      if (ring->getNumPoints() >= 2) add(shape, {vertices_of(*ring), ring != polygon.getExteriorRing()});
    }
  }

  // A plan may have a polygon for each room and door. Where they meet there is no wall.
  void add_union(const OGRMultiPolygon& polygons, const std::string& wkt) {
    const std::unique_ptr<OGRGeometry> merged(polygons.getNumGeometries() > 1 ? polygons.UnionCascaded()
                                                                              : polygons.clone());
    if (!merged)
      bad_input("{}: its polygons cannot be merged ({}); mend them with ogr2ogr -makevalid", file_,
                CPLGetLastErrorMsg());
    for_each_part(*merged, file_, [&](const OGRGeometry& part) { add_polygon({part, *layers_.begin(), wkt}); });
  }

  // A world with no coordinate system takes that of its floor plan. GeoJSON always claims degrees, but no building is a
  // whole degree wide.
  void choose_system(Georeference& georeference, Shapes& shapes) {
    const Coordinates first = runs_[0].rings[0].vertices[0];
    const auto is_far = [&](const Coordinates& point) {
      return !(std::hypot(point[0] - first[0], point[1] - first[1]) < 1);
    };
    for (Run& run : runs_) {
      const auto is_wide = [&](const Shapes::Ring& ring) { return std::ranges::any_of(ring.vertices, is_far); };
      if (!run.wkt.empty() && system_named(run.wkt).IsGeographic() != 0 && std::ranges::any_of(runs_[0].rings, is_wide))
        run.wkt.clear();
    }
    const std::string crs = request_.crs.value_or(runs_[0].wkt);
    if (crs.empty() || crs == "world" || crs == "terrain") return;
    shapes.georeference = georeference = system_for(first, crs).second;
  }

  // GeoJSON is in degrees by definition, but many a file holds meters.
  std::string usable_system(const Run& run, const Georeference& georeference,
                            std::vector<std::string>& warnings) const {
    const auto is_in_degrees = [](const Shapes::Ring& ring) { return std::ranges::all_of(ring.vertices, fits_globe); };
    if (request_.crs || run.wkt.empty() || system_named(run.wkt).IsProjected() != 0 ||
        std::ranges::all_of(run.rings, is_in_degrees))
      return run.wkt;
    if (!georeference.wkt.empty())
      warnings.push_back(
          file_ +
          ": its coordinates cannot be the degrees that it claims, and are taken as they are; set crs beside file");
    return "";
  }

  const ObstacleRequest& request_;
  std::string file_;
  std::vector<Run> runs_;
  std::map<std::string, OGRMultiPolygon> areas_;  // By coordinate system.
  std::set<std::string> layers_;
  size_t vertices_ = 0, others_ = 0;
};

std::optional<double> unit_of(const ShapeFile& file, const ObstacleRequest& request,
                              std::vector<std::string>& warnings) {
  if (request.meters_per_unit || request.crs || !file.is_drawing()) return request.meters_per_unit;
  const std::optional<double> stated = file.meters_per_unit();
  if (!stated) {
    warnings.push_back(request.path.string() +
                       ": the drawing does not say what its unit is, so its coordinates are taken as they are; set "
                       "unit beside file, to such as \"m\" or \"mm\"");
  }
  return stated;
}

}  // namespace

void read_obstacle_file(const ObstacleRequest& request, const Georeference& georeference, const Extent& world,
                        Shapes& shapes) {
  GdalSession session;
  if (const ShapeFile file(session, request.path); file.is_open()) {
    RingCollector rings(request);
    file.read(request.layer, [&](const Shape& shape) { rings.add(shape); });
    rings.finish(unit_of(file, request, shapes.warnings), georeference, shapes);
  } else if (request.is_area) {
    GdalSession::refuse(request.path, "polygons", GDAL_OF_VECTOR);
  } else if (GDALDatasetUniquePtr dataset = session.open(request.path, GDAL_OF_RASTER)) {
    RasterFile raster(std::move(dataset), request.path.string(), shapes.warnings);
    shapes.masks.push_back(read_mask(raster, request, georeference, world, shapes.warnings));
  } else {
    GdalSession::refuse(request.path, "polygons or as a mask", GDAL_OF_RASTER | GDAL_OF_VECTOR);
  }
  session.pass_on(request.path.string(), shapes.warnings);
}

}  // namespace drove
