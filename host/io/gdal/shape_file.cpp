#include "io/gdal/shape_file.h"

#include <ogrsf_frmts.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "core/fail.h"
#include "core/limits.h"
#include "io/gdal/functions.h"
#include "io/gdal/projection.h"
#include "io/text.h"

namespace drove {
namespace {

using Visit = std::function<void(const Shape&)>;

std::string_view field_of(const OGRFeature& feature, const char* name) {
  const int index = feature.GetFieldIndex(name);
  return index >= 0 && feature.IsFieldSetAndNotNull(index) != 0 ? feature.GetFieldAsString(index) : "";
}

// Empty for what stands in nobody's way.
std::string osm_layer_of(const OGRFeature& feature, std::string_view table) {
  constexpr std::array kBarriers = {"fence", "wall", "hedge", "city_wall", "retaining_wall", "guard_rail"};
  const bool is_area = table == "multipolygons";
  const std::string_view building = field_of(feature, "building");
  const std::string_view use = field_of(feature, "landuse");
  if (is_area && !building.empty() && building != "no" && building != "roof") return "buildings";
  if (is_area && (field_of(feature, "natural") == "water" || use == "reservoir" || use == "basin")) return "water";
  if ((is_area || table == "lines") && std::ranges::count(kBarriers, field_of(feature, "barrier")) > 0)
    return "barriers";
  return "";
}

// Empty for a drawing's notes and dimension lines, and for the frame of its printed sheet.
std::string dxf_layer_of(const OGRFeature& feature) {
  const std::string_view classes = field_of(feature, "SubClasses");
  const bool is_note = std::ranges::any_of(std::array{"Dimension", "Leader"},
                                           [&](const char* word) { return classes.find(word) != std::string::npos; });
  // Text stands at a point, which in a drawing is no obstacle either.
  const bool is_point = feature.GetGeometryRef() != nullptr && feature.GetGeometryRef()->getDimension() == 0;
  if (is_note || is_point || field_of(feature, "PaperSpace") == "1") return "";
  return field_of(feature, "Layer").empty() ? "0" : std::string(field_of(feature, "Layer"));
}

void read_well_known_text(const std::filesystem::path& path, const Visit& visit) {
  constexpr size_t kMostBytes = 64 * limits::kVertices;
  const std::string text = read_text(path, {kMostBytes, kMostBytes}).utf8;
  const std::string layer = path.stem().string();
  std::string wkt;
  for (const char* next = text.c_str(); *next != '\0';) {
    const std::string_view rest(next, text.c_str() + text.size());
    if (rest.find_first_of(" \t\n;,") == 0) {
      ++next;
    } else if (rest.starts_with('#')) {
      next += std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("SRID=")) {
      const std::string_view code = rest.substr(5, rest.find(';') - 5);
      wkt = wkt_of(system_named(fmt::format("EPSG:{:.20}", code)));
      next = code.data() + code.size();
    } else {
      OGRGeometry* geometry = nullptr;
      const OGRErr error = OGRGeometryFactory::createFromWkt(&next, nullptr, &geometry);
      const std::unique_ptr<OGRGeometry> owner(geometry);
      if (error != OGRERR_NONE || !owner) {
        bad_input("{}:{}: this is not well-known text; write such as POLYGON ((0 0, 9 0, 9 9, 0 0))", path.string(),
                  std::count(text.c_str(), rest.data(), '\n') + 1);
      }
      for_each_part(*owner, path.string(), [&](const OGRGeometry& part) { visit({part, layer, wkt}); });
    }
  }
}

}  // namespace

void for_each_part(const OGRGeometry& geometry, const std::string& file,
                   const std::function<void(const OGRGeometry&)>& visit, size_t depth) {
  if (depth > limits::kNesting)
    bad_input("{}: its collections are nested deeper than the limit of {}; flatten them", file, limits::kNesting);
  if (geometry.hasCurveGeometry() != 0) {
    const std::unique_ptr<OGRGeometry> straight(geometry.getLinearGeometry());
    if (straight) for_each_part(*straight, file, visit, depth + 1);
  } else if (OGR_GT_IsSubClassOf(wkbFlatten(geometry.getGeometryType()), wkbGeometryCollection) != 0) {
    for (const OGRGeometry* part : *geometry.toGeometryCollection()) for_each_part(*part, file, visit, depth + 1);
  } else if (geometry.IsEmpty() == 0) {
    visit(geometry);
  }
}

void check_undamaged(const std::string& file) {
  if (CPLGetLastErrorType() == CE_Failure)
    bad_input("{}: it is damaged ({}); export it again", file, CPLGetLastErrorMsg());
}

void refuse_layer(const std::string& file, const std::string& wanted, const std::vector<std::string>& layers) {
  bad_input("{}: it has no layer '{}', or nothing in it; set layer to one of {}", file, wanted,
            fmt::join(layers, ", "));
}

ShapeFile::ShapeFile(GdalSession& session, const std::filesystem::path& path)
    : path_(path), is_text_(extension_of(path) == ".wkt" || extension_of(path) == ".txt") {
  if (!is_text_) dataset_ = session.open(path, GDAL_OF_VECTOR);
  if (dataset_ && dataset_->GetLayerCount() == 0) dataset_.reset();
}

// GDAL does not report the header, in which a variable's name, a code and its value each take a line.
std::optional<double> ShapeFile::meters_per_unit() const {
  static const std::map<int, double> kUnits = {{1, 0.0254}, {2, 0.3048},  {4, 0.001}, {5, 0.01},          {6, 1},
                                               {7, 1000},   {10, 0.9144}, {14, 0.1},  {21, 1200.0 / 3937}};
  const std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file(
      is_drawing() ? VSIFOpenL(dataset_->GetDescription(), "rb") : nullptr, VSIFCloseL);
  if (!file) return std::nullopt;
  std::string header(size_t{1} << 16, '\0');
  header.resize(VSIFReadL(header.data(), 1, header.size(), file.get()));
  std::istringstream entry(header.substr(std::min(header.find("$INSUNITS"), header.size())));
  std::string name;
  int code = 0;
  int unit = 0;
  entry >> name >> code >> unit;
  // GDAL writes "inches" into every drawing that it makes. Unlike a CAD program, it leaves out when it was made.
  const bool is_from_gdal = unit == 1 && header.find("$TDCREATE") == std::string::npos;
  return kUnits.contains(unit) && !is_from_gdal ? std::optional(kUnits.at(unit)) : std::nullopt;
}

void ShapeFile::read(const std::optional<std::string>& wanted, const Visit& visit) const {
  const std::string file = path_.string();
  if (is_text_ && wanted) bad_input("{}: well-known text has no layers; remove the key layer", file);
  if (is_text_) return read_well_known_text(path_, visit);

  std::map<OGRLayer*, std::string> systems;
  for (OGRLayer* table : dataset_->GetLayers()) systems[table] = wkt_of(table->GetSpatialRef());
  std::set<std::string> names;
  CPLErrorReset();
  // Through the data set, because OpenStreetMap's tables cannot be read one after another.
  for (const auto& [feature, table] : dataset_->GetFeatures()) {
    const OGRGeometry* geometry = feature->GetGeometryRef();
    std::string layer = table->GetName();
    if (wanted != layer && has_driver("OSM")) layer = osm_layer_of(*feature, layer);
    if (wanted != layer && is_drawing()) layer = dxf_layer_of(*feature);
    if (geometry == nullptr || layer.empty()) continue;
    names.insert(layer);
    if (wanted && wanted != layer) continue;
    const bool is_fence = has_driver("OSM") && layer == "barriers";
    const std::unique_ptr<OGRGeometry> outline(is_fence ? OGRGeometryFactory::forceToMultiLineString(geometry->clone())
                                                        : nullptr);
    const std::string& wkt = systems[table];
    for_each_part(outline ? *outline : *geometry, file, [&](const OGRGeometry& part) { visit({part, layer, wkt}); });
  }
  check_undamaged(file);
  if (wanted && !names.contains(*wanted)) refuse_layer(file, *wanted, {names.begin(), names.end()});
}

std::vector<LayerSurvey> survey_layers(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  GdalSession session;
  const ShapeFile file(session, path);
  std::vector<LayerSurvey> layers;
  if (!file.is_open()) return layers;
  file.read(std::nullopt, [&](const Shape& shape) {
    auto layer = std::ranges::find(layers, shape.layer, &LayerSurvey::name);
    if (layer == layers.end())
      layer = layers.insert(
          layer,
          {.name = shape.layer, .wkt = shape.wkt, .low = {INFINITY, INFINITY, 0}, .high = {-INFINITY, -INFINITY, 0}});
    const int dimension = shape.geometry.getDimension();
    ++(dimension == 0 ? layer->points : dimension == 1 ? layer->lines : layer->polygons);
    OGREnvelope box;
    shape.geometry.getEnvelope(&box);
    layer->low = {std::min(layer->low[0], box.MinX), std::min(layer->low[1], box.MinY), 0};
    layer->high = {std::max(layer->high[0], box.MaxX), std::max(layer->high[1], box.MaxY), 0};
  });
  if (layers.empty())
    bad_input("{}: it holds no point, line or polygon that drove can use; export it again", path.string());
  session.pass_on(path.string(), warnings);
  return layers;
}

}  // namespace drove
