#include <algorithm>
#include <cmath>
#include <numbers>

#include "cli/console.h"
#include "cli/machine.h"
#include "cli/setup.h"
#include "core/fail.h"
#include "io/agent_table.h"
#include "io/builtins.h"
#include "io/geo.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/recording.h"
#include "io/text.h"

namespace drove::cli {
namespace {

Json point_of(const Coordinates& point, int dimensions) {
  return std::vector(point.begin(), point.begin() + dimensions);
}

// The corners of the box around the points.
Json bounds_of(std::span<const Coordinates> points) {
  Json corners = {Json::array(), Json::array()};
  for (int a = 0; a < 2; ++a) {
    const auto [low, high] = std::ranges::minmax(points, {}, [&](const Coordinates& point) { return point[a]; });
    corners[0].push_back(low[a]);
    corners[1].push_back(high[a]);
  }
  return corners;
}

// Says where the points lie on the globe, if that is known.
void add_degrees(Json& json, std::vector<Coordinates> points, const Georeference& georeference) {
  if (georeference.wkt.empty() || !geo("crs").output_system(georeference, kDegrees).from_world(points)) return;
  const double first = points.front()[0];
  for (Coordinates& point : points) {
    point[0] = first + std::remainder(point[0] - first, 360);  // A box across the antimeridian stays small.
    for (double& degrees : point) degrees = std::round(degrees * 1e6) / 1e6;
  }
  json["degrees"] = bounds_of(points);
}

std::vector<Coordinates> corners_of(double west, double south, double width, double height) {
  return {{west, south, 0}, {west + width, south, 0}, {west, south + height, 0}, {west + width, south + height, 0}};
}

Json describe(const Terrain& terrain) {
  const Extent& extent = terrain.extent;
  Json json = {{"kind", "terrain"},
               {"columns", extent.columns},
               {"rows", extent.rows},
               {"cell_size", extent.cell_size},
               {"origin", extent.origin},
               {"size", {extent.length(0), extent.length(1)}},
               {"min", terrain.lowest},
               {"max", terrain.highest},
               {"mean", terrain.mean},
               {"nodata_cells", terrain.no_data_cells},
               {"steepest_slope", terrain.steepest},
               {"steepest_degrees", std::round(std::atan(terrain.steepest) * 1800 / std::numbers::pi) / 10},
               {"crs", crs_name(terrain.georeference.wkt)}};
  add_degrees(json, corners_of(extent.origin[0], extent.origin[1], extent.length(0), extent.length(1)),
              terrain.georeference);
  return json;
}

Json describe(const AgentTable& table) {
  Json json = {{"kind", "table"},
               {"rows", table.survey.rows},
               {"agents", table.positions.size()},
               {"columns", table.survey.columns}};
  if (!table.survey.first_time.empty())
    json.update({{"first_time", table.survey.first_time}, {"last_time", table.survey.last_time}});
  json["velocities"] = !table.velocities.empty();
  json["crs"] = crs_name(table.georeference.wkt);
  if (table.positions.empty()) return json;
  json["bounds"] = bounds_of(table.positions);
  add_degrees(json, table.positions, table.georeference);
  return json;
}

// As the agents of a species called "agents", so that --set can give it keys.
Json describe_table_file(const InfoArguments& arguments) {
  Scenario scenario;
  scenario.add_species("agents");
  scenario.set("species.agents.agents.file", arguments.file).set("world.boundary", "open");
  std::vector<std::string> settings = arguments.settings;
  for (std::string& setting : settings) setting.insert(0, setting.starts_with("agents.") ? "species.agents." : "");
  apply_arguments(scenario, {.settings = settings});
  const std::shared_ptr<const Model> model = model_of(scenario);
  warn(model->report.warnings);
  return describe(*model->species[0].table);
}

// Null if it is not a vector file.
Json describe_vector_file(const InfoArguments& arguments) {
  std::vector<std::string> warnings;
  const std::vector<LayerSurvey> layers = geo(arguments.file).survey_layers(arguments.file, warnings);
  if (layers.empty()) return {};
  warn(warnings);
  Json json = {{"kind", "vectors"}};
  for (const LayerSurvey& layer : layers) {
    json["layers"][layer.name] = {{"points", layer.points},
                                  {"lines", layer.lines},
                                  {"polygons", layer.polygons},
                                  {"crs", crs_name(layer.wkt)},
                                  {"bounds", bounds_of(std::array{layer.low, layer.high})}};
  }
  const bool has_agents = std::ranges::any_of(layers, [](const LayerSurvey& layer) { return layer.points > 0; });
  if (!has_agents || !is_vector_file(arguments.file)) return json;
  try {
    json["as_agents"] = describe_table_file(arguments);
  } catch (const Error& error) {
    warn({error.what()});  // The layers may be all that the user wants to know.
  }
  return json;
}

Json describe_terrain_file(const InfoArguments& arguments) {
  Scenario scenario;
  scenario.add_species("none");
  scenario.set("terrain.file", arguments.file);
  apply_arguments(scenario, {.settings = arguments.settings});
  const std::shared_ptr<const Model> model = model_of(scenario);
  warn(model->report.warnings);
  return describe(*model->terrain);
}

Json describe_scenario(const InfoArguments& arguments) {
  const std::shared_ptr<const Model> model =
      model_of(load_scenario({.scenario = arguments.file, .settings = arguments.settings}), rules_in(arguments.rules));
  warn(model->report.warnings);
  Json json = {{"kind", "scenario"},
               {"agents", model->agent_count},
               {"dimensions", model->dimensions()},
               {"size", point_of(model->size, model->dimensions())},
               {"origin", point_of(model->origin, model->dimensions())},
               {"crs", crs_name(model->georeference.wkt)},
               {"species", model->species_names()}};
  add_degrees(json, corners_of(model->origin[0], model->origin[1], model->size[0], model->size[1]),
              model->georeference);
  for (const SpeciesModel& species : model->species) {
    if (species.table) json["tables"][species.name] = describe(*species.table);
  }
  if (model->terrain) json["terrain"] = describe(*model->terrain);
  if (model->obstacles) json["walls"] = model->obstacles->walls().size();
  for (const Parameter& parameter : model->report.parameters) {
    Json& value = json["keys"][parameter.key()] = std::strtod(fmt::format("{:.7g}", parameter.value).c_str(), nullptr);
    if (parameter.kind == Parameter::Kind::kWholeNumber) value = static_cast<u64>(parameter.value);
    if (parameter.kind == Parameter::Kind::kPerAxis) value = parameter.axes;
    if (parameter.kind == Parameter::Kind::kFlag) value = parameter.value != 0;
    if (parameter.kind == Parameter::Kind::kChoice) value = parameter.options[static_cast<size_t>(parameter.value)];
  }
  return json;
}

Json describe_hdf5(const std::string& path) {
  const std::unique_ptr<Hdf5Reader> file = hdf5(path).open(path);
  const std::string format = file->text_attribute("/", "format");
  Json json = {{"kind", format == kCheckpointFormat.name ? "checkpoint" : "recording"},
               {"version", static_cast<int>(file->attribute("/", "version", 1)[0])},
               {"drove_version", file->text_attribute("/", "drove_version")}};
  if (format == kCheckpointFormat.name) {
    const Checkpoint checkpoint(path);
    json.update({{"step", checkpoint.step()}, {"agents", checkpoint.agents()}});
    return json;
  }
  const Recording recording(path);
  const std::vector<FrameEntry>& frames = recording.frames();
  json.update({{"frames", frames.size()}, {"species", recording.species()}, {"crs", crs_name(recording.crs())}});
  if (!frames.empty())
    json.update(
        {{"agents", frames.front().count}, {"first_step", frames.front().step}, {"last_step", frames.back().step}});
  return json;
}

// A text file may be a table, shapes or a grid. If it is none, the error is that of the first guess.
Json describe_data_file(const InfoArguments& arguments) {
  constexpr std::array kTextEndings = {".csv", ".tsv", ".txt", ".dat", ".tab"};
  const bool may_be_table = std::ranges::count(kTextEndings, extension_of(arguments.file)) > 0;
  std::exception_ptr failure;
  const auto attempt = [&](Json (*describe_as)(const InfoArguments&)) {
    try {
      return describe_as(arguments);
    } catch (const Error&) {
      if (!failure) failure = std::current_exception();
      return Json();
    }
  };
  Json json = may_be_table ? attempt(describe_table_file) : Json();
  if (json.is_null()) json = attempt(describe_vector_file);
  if (json.is_null()) json = attempt(describe_terrain_file);
  if (json.is_null()) std::rethrow_exception(failure);
  return json;
}

void add_lines(std::string& text, const Json& json, int indent) {
  size_t width = 0;
  for (const auto& entry : json.items()) width = std::max(width, entry.key().size() + 1);
  for (const auto& [key, value] : json.items()) {
    text.append(indent, ' ');
    if (value.is_object()) {
      add_lines(text += key + ":\n", value, indent + 2);
    } else {
      text += fmt::format("{:<{}} {}", key + ":", width,
                          value.is_string() ? value.get<std::string>() + "\n" : to_text(value));
    }
  }
}

}  // namespace

int info(const InfoArguments& arguments) {
  const std::string extension = extension_of(arguments.file);
  std::error_code ignored;
  Json json;
  if (arguments.file.empty()) {
    json = describe_machine();
  } else if (extension == ".toml" || !std::filesystem::exists(arguments.file, ignored) ||
             (is_builtin(arguments.file) && std::filesystem::is_directory(arguments.file, ignored))) {
    json = describe_scenario(arguments);
  } else if (extension == ".h5" || (is_hdf5(arguments.file) && extension != ".nc")) {
    json = describe_hdf5(arguments.file);
  } else {
    json = describe_data_file(arguments);
  }
  std::string text;
  add_lines(text, json, 0);
  print(arguments.json ? to_text(json) : text);
  return 0;
}

}  // namespace drove::cli
