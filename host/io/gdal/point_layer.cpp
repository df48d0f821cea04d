// Writes the points of a vector file as a table, so that they are read like any other agents.
#include <ogrsf_frmts.h>

#include <algorithm>
#include <set>

#include "core/fail.h"
#include "io/gdal/functions.h"
#include "io/gdal/projection.h"
#include "io/gdal/shape_file.h"
#include "io/text.h"

namespace drove {
namespace {

struct Field {
  std::string name;
  std::vector<std::string> cells;  // As CSV, one for each point.

  bool is_always(std::string_view text) const { return std::ranges::count(cells, text) == std::ssize(cells); }
  bool has_repeats() const { return std::set<std::string_view>(cells.begin(), cells.end()).size() < cells.size(); }
};

struct Points {
  std::vector<Coordinates> positions;
  bool has_z = false;
  std::vector<Field> fields;
  size_t others = 0;

  // A field that the layer lacks is empty.
  Field field(const char* name, const char* renamed) const {
    const auto found = std::ranges::find(fields, name, &Field::name);
    return {renamed, found != fields.end() ? found->cells : std::vector<std::string>(positions.size())};
  }
};

std::string cell_of(const OGRFeature& feature, int index) {
  if (feature.IsFieldSetAndNotNull(index) == 0) return "";
  const OGRFieldType type = feature.GetFieldDefnRef(index)->GetType();
  if (type == OFTReal) return fmt::format("{}", feature.GetFieldAsDouble(index));
  if (feature.GetFieldDefnRef(index)->GetSubType() == OFSTBoolean)
    return feature.GetFieldAsInteger(index) != 0 ? "true" : "false";
  return type == OFTInteger || type == OFTInteger64 ? feature.GetFieldAsString(index)
                                                    : csv_text(feature.GetFieldAsString(index));
}

Points points_of(OGRLayer& layer, const std::string& file) {
  Points points;
  for (int k = 0; k < layer.GetLayerDefn()->GetFieldCount(); ++k)
    points.fields.push_back({layer.GetLayerDefn()->GetFieldDefn(k)->GetNameRef()});
  CPLErrorReset();
  for (const auto& feature : layer) {
    const size_t before = points.positions.size();
    const auto add = [&](const OGRGeometry& part) {
      if (wkbFlatten(part.getGeometryType()) != wkbPoint) return;
      points.positions.push_back({part.toPoint()->getX(), part.toPoint()->getY(), part.toPoint()->getZ()});
      points.has_z = points.has_z || part.Is3D() != 0;
      for (size_t k = 0; k < points.fields.size(); ++k)
        points.fields[k].cells.push_back(cell_of(*feature, static_cast<int>(k)));
    };
    if (const OGRGeometry* geometry = feature->GetGeometryRef()) for_each_part(*geometry, file, add);
    points.others += points.positions.size() == before ? 1 : 0;
  }
  check_undamaged(file);
  return points;
}

bool has_points(OGRLayer& layer) {
  for (const auto& feature : layer) {
    const OGRGeometry* geometry = feature->GetGeometryRef();
    if (geometry != nullptr && geometry->getDimension() == 0) return true;
    if (geometry != nullptr && wkbFlatten(layer.GetGeomType()) != wkbUnknown) break;
  }
  return false;
}

OGRLayer& choose_layer(GDALDataset& dataset, const std::optional<std::string>& wanted, const std::string& file,
                       std::vector<std::string>& warnings) {
  std::vector<std::string> names;
  for (OGRLayer* layer : dataset.GetLayers()) {
    if (has_points(*layer)) names.emplace_back(layer->GetName());
  }
  if (names.empty())
    bad_input("{}: it holds no points; export the places of the agents as points, or use it under [[obstacles]]", file);
  if (wanted && std::ranges::count(names, *wanted) == 0) refuse_layer(file, *wanted, names);
  const bool has_tracks =
      dataset.GetDriverName() == std::string("GPX") && std::ranges::count(names, "track_points") > 0;
  const std::string chosen = wanted.value_or(has_tracks ? "track_points" : names.front());
  if (!wanted && names.size() > 1) {
    warnings.push_back(fmt::format("{}: of its layers {}, only {} is read; set agents.layer to choose", file,
                                   fmt::join(names, ", "), chosen));
  }
  return *dataset.GetLayerByName(chosen.c_str());
}

// Each track or route is an agent, under its name or else its number. So is each waypoint.
std::vector<Field> gpx_fields(GDALDataset& dataset, std::string_view layer, const Points& points) {
  std::vector<Field> fields = {points.field("ele", "z")};
  if (layer == "waypoints") {
    const Field names = points.field("name", "id");
    if (!names.has_repeats() && std::ranges::count(names.cells, "") == 0) fields.push_back(names);
    return fields;
  }
  const bool has_tracks = layer == "track_points";
  std::map<std::string, std::string> names;
  for (const auto& line : *dataset.GetLayerByName(has_tracks ? "tracks" : "routes")) {
    const std::string name = cell_of(*line, line->GetFieldIndex("name"));
    names[std::to_string(line->GetFID())] = name.empty() ? std::to_string(line->GetFID()) : name;
  }
  for (std::string& id : fields.emplace_back(points.field(has_tracks ? "track_fid" : "route_fid", "id")).cells)
    id = names[id];
  Field& time = fields.emplace_back(points.field("time", "time"));
  if (time.is_always("")) {
    time.name = "frame";
    for (size_t k = 0; k < time.cells.size(); ++k) time.cells[k] = std::to_string(k);
  }
  return fields;
}

std::string as_csv(const Points& points) {
  std::string text = points.has_z ? "x,y,z" : "x,y";
  for (const Field& field : points.fields) text += "," + csv_text(field.name);
  for (size_t row = 0; row < points.positions.size(); ++row) {
    const Coordinates& position = points.positions[row];
    fmt::format_to(std::back_inserter(text), "\n{}",
                   fmt::join(position.begin(), position.begin() + (points.has_z ? 3 : 2), ","));
    for (const Field& field : points.fields) (text += ',') += field.cells[row];
  }
  return text + '\n';
}

}  // namespace

PointLayer read_points(const std::filesystem::path& path, const std::optional<std::string>& layer) {
  GdalSession session;
  const std::string file = path.string();
  const GDALDatasetUniquePtr dataset = session.open(path, GDAL_OF_VECTOR);
  if (!dataset) GdalSession::refuse(path, "points", GDAL_OF_VECTOR);
  PointLayer result;
  OGRLayer& chosen = choose_layer(*dataset, layer, file, result.warnings);
  Points points = points_of(chosen, file);
  if (dataset->GetDriverName() == std::string("GPX")) points.fields = gpx_fields(*dataset, chosen.GetName(), points);
  // Fields named x and y are left from the table that the points were made of, and are stale if a point was moved. An
  // id that is always 0 is one that a GIS added and nobody filled in.
  const bool is_timed = !points.field("time", "").is_always("") || !points.field("frame", "").is_always("");
  std::erase_if(points.fields, [&](const Field& field) {
    const std::string name = lower_case(field.name);
    return field.is_always("") || name == "x" || name == "y" || (name == "z" && points.has_z) ||
           (name == "id" && field.is_always("0") && !is_timed);
  });
  result.table = as_csv(points);
  result.wkt = wkt_of(chosen.GetSpatialRef());
  // GeoJSON is in degrees by definition, but many a file holds meters.
  if (!result.wkt.empty() && system_named(result.wkt).IsGeographic() != 0 &&
      !std::ranges::all_of(points.positions, fits_globe))
    result.wkt.clear();
  if (points.others > 0)
    result.warnings.push_back(fmt::format("{}: {} features are not points, and are left out", file, points.others));
  session.pass_on(file, result.warnings);
  return result;
}

}  // namespace drove
