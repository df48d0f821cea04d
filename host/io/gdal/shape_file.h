// The shapes in a vector file or in well-known text, one by one.
#pragma once

#include <ogr_geometry.h>

#include <functional>
#include <optional>

#include "io/gdal/session.h"

namespace drove {

struct Shape {
  const OGRGeometry& geometry;  // A point, a line or a polygon, with straight edges; or else a solid.
  const std::string& layer;
  const std::string& wkt;  // Its coordinate system; empty if it has none.
};

class ShapeFile {
 public:
  ShapeFile(GdalSession& session, const std::filesystem::path& path);

  // False for a raster, and for a file that cannot be read.
  bool is_open() const { return is_text_ || dataset_ != nullptr; }
  bool is_drawing() const { return has_driver("DXF"); }
  // What a drawing says that its unit is.
  std::optional<double> meters_per_unit() const;

  // A drawing's layers are its own, and OpenStreetMap's are buildings, water and barriers. Throws if there is nothing
  // in the `wanted` one.
  void read(const std::optional<std::string>& wanted, const std::function<void(const Shape&)>& visit) const;

 private:
  bool has_driver(std::string_view name) const { return dataset_ && dataset_->GetDriverName() == name; }

  std::filesystem::path path_;
  bool is_text_;
  GDALDatasetUniquePtr dataset_;
};

// Visits the members of a collection, or else the geometry itself, with curves made straight.
void for_each_part(const OGRGeometry& geometry, const std::string& file,
                   const std::function<void(const OGRGeometry&)>& visit, size_t depth = 0);
// Throws if GDAL has met an error since CPLErrorReset.
void check_undamaged(const std::string& file);
[[noreturn]] void refuse_layer(const std::string& file, const std::string& wanted,
                               const std::vector<std::string>& layers);

}  // namespace drove
