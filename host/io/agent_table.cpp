#include "io/agent_table.h"

#include <algorithm>

#include "core/fail.h"
#include "core/limits.h"
#include "io/geo.h"
#include "io/tables/table_reader.h"

namespace drove {
namespace {

// `crs` is as for Geo::project.
void project(AgentTable& table, const std::string& crs) {
  if (table.positions.empty()) return;
  if (table.georeference.wkt.empty() && !crs.empty()) {
    const auto [name, system] = geo(table.file).system_for(table.positions.front(), crs);
    table.georeference = system;
    table.warnings.push_back(
        fmt::format("{}: {} are projected to {}; set world.crs or terrain.crs to choose another system", table.file,
                    crs == kDegrees ? "longitude and latitude" : "its positions", name));
  }
  if (!geo(table.file).project(table.positions, crs, table.georeference)) {
    bad_input("{}: its {} lie outside the world's coordinate system; check that the two columns are not swapped{}",
              table.file, crs == kDegrees ? "longitudes and latitudes" : "positions",
              crs == kDegrees ? "" : ", and that agents.crs is right");
  }
}

// GDAL writes the points as a table, which is then read like any other.
AgentTable read_point_layer(TableRequest request, const Georeference& georeference) {
  PointLayer layer = geo(request.path.string()).read_points(request.path, request.layer);
  if (!request.crs) request.crs = layer.wkt.empty() ? "terrain" : layer.wkt;
  request.decimal = ".";
  AgentTable table = parse_agent_table({std::move(layer.table)}, request, georeference);
  table.warnings.insert(table.warnings.begin(), layer.warnings.begin(), layer.warnings.end());
  return table;
}

}  // namespace

AgentTable parse_agent_table(const Text& text, const TableRequest& request, const Georeference& georeference) {
  const TableLayout layout = find_layout(text.utf8, request);
  TableRows rows = read_rows(layout, request);
  rows.table.georeference = georeference;
  const std::string crs = request.crs.value_or(layout.is_geographic() ? kDegrees : "world");
  if (crs != "world") project(rows.table, crs == "terrain" ? "" : crs);
  TableRequest timed = request;
  if (!timed.frame_rate) timed.frame_rate = layout.frame_rate;
  AgentTable table = agents_of(std::move(rows), timed);
  table.is_taken_as_world = !request.crs && !layout.is_geographic() && !layout.is_own();
  if (table.is_taken_as_world && layout.find("longitude") != nullptr && !georeference.wkt.empty()) {
    table.warnings.push_back(
        fmt::format("{}: '{}' is read as the world's x, and '{}' is not used. Name the degrees under agents.columns to "
                    "use those, or set agents.crs",
                    table.file, layout.find("x")->header, layout.find("longitude")->header));
  }
  const auto is_foreign = [](const std::string& label) {
    return std::ranges::any_of(label, [](char c) { return static_cast<signed char>(c) < 0; });
  };
  if (text.guessed && std::ranges::any_of(table.labels, is_foreign)) {
    table.warnings.push_back(
        table.file +
        ": it is not Unicode, so its ids are read as Windows-1252; set agents.encoding if they look wrong");
  }
  return table;
}

bool is_vector_file(const std::filesystem::path& path) {
  constexpr std::array kEndings = {".gpx", ".gpkg", ".geojson", ".json", ".shp", ".fgb", ".zip"};
  return std::ranges::count(kEndings, extension_of(path)) > 0;
}

AgentTable read_agent_table(const TableRequest& request, const Georeference& georeference) {
  if (is_vector_file(request.path)) return read_point_layer(request, georeference);
  return parse_agent_table(read_text(request.path, {SIZE_MAX, limits::kLineBytes}, request.encoding), request,
                           georeference);
}

}  // namespace drove
