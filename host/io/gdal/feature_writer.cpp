// Writes points and tracks as GeoPackage or GeoJSON.
#include <cpl_time.h>
#include <ogrsf_frmts.h>

#include <cmath>

#include "core/fail.h"
#include "io/gdal/functions.h"
#include "io/gdal/projection.h"
#include "io/gdal/session.h"

namespace drove {
namespace {

using Type = FeatureLayer::Type;

void set_time(OGRFeature& feature, int index, double seconds) {
  constexpr int kUtc = 100;
  const double milliseconds = std::round(seconds * 1000);
  const double whole = std::floor(milliseconds / 1000);
  std::tm time = {};
  CPLUnixTimeToYMDHMS(static_cast<GIntBig>(whole), &time);
  feature.SetField(index, time.tm_year + 1900, time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min,
                   static_cast<float>(time.tm_sec + (milliseconds - whole * 1000) / 1000), kUtc);
}

class GdalFeatureWriter final : public FeatureWriter {
 public:
  explicit GdalFeatureWriter(const FeatureLayer& request) : request_(request) {
    GDALDriver* driver = GetGDALDriverManager()->GetDriverByName(request.driver);
    check(driver != nullptr);
    dataset_.reset(driver->Create(request.path.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    check(dataset_ != nullptr);
    // GDAL counts the references to a coordinate system, and deletes it with the last. So it must be on the heap.
    const std::unique_ptr<OGRSpatialReference, void (*)(OGRSpatialReference*)> system(
        request.wkt.empty() ? undefined_system() : system_named(request.wkt).Clone(),
        [](OGRSpatialReference* one) { one->Release(); });
    const OGRwkbGeometryType shape = request.has_tracks ? wkbMultiLineString : wkbPoint;
    layer_ = dataset_->CreateLayer(request.has_tracks ? "tracks" : "points", system.get(),
                                   request.has_z ? wkbSetZ(shape) : shape);
    check(layer_ != nullptr);
    for (const auto& [name, type] : request.fields) {
      OGRFieldDefn field(name.c_str(), type == Type::kText    ? OFTString
                                       : type == Type::kWhole ? OFTInteger64
                                       : type == Type::kReal  ? OFTReal
                                                              : OFTDateTime);
      check(layer_->CreateField(&field) == OGRERR_NONE);
    }
    // Otherwise a GeoPackage is synced to the disk after each feature.
    in_transaction_ = dataset_->TestCapability(ODsCTransactions) != 0 && dataset_->StartTransaction() == OGRERR_NONE;
    CPLErrorReset();
  }

  void add_point(const Coordinates& point, std::span<const Cell> cells) override {
    add(std::make_unique<OGRPoint>(point[0], point[1], point[2]), cells);
  }

  void add_track(const std::vector<std::vector<Coordinates>>& lines, std::span<const Cell> cells) override {
    auto track = std::make_unique<OGRMultiLineString>();
    for (const std::vector<Coordinates>& points : lines) {
      OGRLineString line;
      for (const Coordinates& point : points) line.addPoint(point[0], point[1], point[2]);
      if (points.size() == 1) line.addPoint(points[0][0], points[0][1], points[0][2]);  // A valid line has two.
      track->addGeometry(&line);
    }
    add(std::move(track), cells);
  }

  void close() override {
    check(!in_transaction_ || dataset_->CommitTransaction() == OGRERR_NONE);
    dataset_.reset();
    check(CPLGetLastErrorType() != CE_Failure);
  }

 private:
  // With none at all, a GeoPackage would claim to be in degrees.
  static OGRSpatialReference* undefined_system() {
    auto* system = new OGRSpatialReference;
    system->SetLocalCS("Undefined Cartesian SRS");
    return system;
  }

  void check(bool succeeded) const {
    if (!succeeded) fail("{}: cannot write it ({}); check the free space", request_.shown_as, CPLGetLastErrorMsg());
  }

  void add(std::unique_ptr<OGRGeometry> geometry, std::span<const Cell> cells) {
    OGRFeature feature(layer_->GetLayerDefn());
    geometry->set3D(request_.has_z ? TRUE : FALSE);
    feature.SetGeometryDirectly(geometry.release());
    for (int k = 0; k < std::ssize(cells); ++k) {
      switch (request_.fields[k].second) {
        case Type::kText:
          feature.SetField(k, std::string(std::get<std::string_view>(cells[k])).c_str());
          break;
        case Type::kWhole:
          feature.SetField(k, static_cast<GIntBig>(std::get<double>(cells[k])));
          break;
        case Type::kReal:
          feature.SetField(k, std::get<double>(cells[k]));
          break;
        case Type::kTime:
          set_time(feature, k, std::get<double>(cells[k]));
          break;
      }
    }
    check(layer_->CreateFeature(&feature) == OGRERR_NONE);
  }

  GdalSession session_;
  FeatureLayer request_;
  GDALDatasetUniquePtr dataset_;
  OGRLayer* layer_ = nullptr;
  bool in_transaction_ = false;
};

}  // namespace

std::vector<std::string> geopackage_tables(const std::filesystem::path& path) {
  GdalSession session;
  const GDALDatasetUniquePtr dataset = session.open(path, GDAL_OF_VECTOR | GDAL_OF_RASTER);
  if (!dataset || dataset->GetDriverName() != std::string("GPKG")) return {};
  std::vector<std::string> names;
  if (OGRLayer* rows = dataset->ExecuteSQL("SELECT table_name FROM gpkg_contents", nullptr, nullptr)) {
    for (const auto& row : *rows) names.emplace_back(row->GetFieldAsString(0));
    dataset->ReleaseResultSet(rows);
  }
  return names;
}

std::unique_ptr<FeatureWriter> create_features(const FeatureLayer& layer) {
  return std::make_unique<GdalFeatureWriter>(layer);
}

}  // namespace drove
