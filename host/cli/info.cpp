#include "cli/console.h"
#include "cli/json.h"
#include "cli/setup.h"
#include "core/devices.h"
#include "core/fail.h"
#include "io/hdf5/checkpoint.h"
#include "io/hdf5/recording.h"
#include "io/text.h"
#include "kernels/cpu/machine.h"

namespace drove::cli {
namespace {

// The name is the first quoted text of a WKT.
std::string system_name(const std::string& wkt) {
  const size_t start = wkt.find('"') + 1;
  return wkt.empty() ? "unknown" : wkt.substr(start, wkt.find('"', start) - start);
}

Json point_of(const Coordinates& point, int dimensions) {
  return std::vector(point.begin(), point.begin() + dimensions);
}

Json describe(const Terrain& terrain) {
  const Extent& extent = terrain.extent;
  return {{"kind", "terrain"},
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
          {"crs", system_name(terrain.georeference.wkt)}};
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
      model_of(load_scenario({.scenario = arguments.file, .settings = arguments.settings}));
  warn(model->report.warnings);
  Json json = {{"kind", "scenario"},
               {"agents", model->agent_count},
               {"dimensions", model->dimensions()},
               {"size", point_of(model->size, model->dimensions())},
               {"origin", point_of(model->origin, model->dimensions())},
               {"crs", system_name(model->georeference.wkt)},
               {"species", model->species_names()}};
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
  json.update({{"frames", frames.size()}, {"species", recording.species()}, {"crs", system_name(recording.crs())}});
  if (!frames.empty())
    json.update(
        {{"agents", frames.front().count}, {"first_step", frames.front().step}, {"last_step", frames.back().step}});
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

Json describe_machine() {
  Json json = {{"version", version()},
               {"cpu", {{"name", kernels::cpu_name()}, {"threads", kernels::default_cpu_threads()}}}};
  for (const Simd simd : available_simds()) json["cpu"]["simd"].push_back(name_of(simd));
  json["cpu"]["free_bytes"] = kernels::available_host_bytes();
  const kernels::CudaDevices cuda = kernels::find_cuda_devices();
  json["cuda"]["devices"] = Json::array();
  if (cuda.count == 0) json["cuda"]["problem"] = cuda.problem;
  for (int k = 0; k < cuda.count; ++k) {
    try {
      const auto device = kernels::make_cuda_device(k, nullptr);
      json["cuda"]["devices"].push_back({{"name", device->name()}, {"free_bytes", device->available_bytes()}});
    } catch (const kernels::DeviceError& error) {
      json["cuda"]["devices"].push_back({{"problem", error.what()}});
    }
  }
  return json;
}

int info(const InfoArguments& arguments) {
  const std::string extension = extension_of(arguments.file);
  std::error_code ignored;
  Json json;
  if (arguments.file.empty()) {
    json = describe_machine();
  } else if (extension == ".toml" || !std::filesystem::exists(arguments.file, ignored)) {
    json = describe_scenario(arguments);
  } else if (extension == ".h5" || (is_hdf5(arguments.file) && extension != ".nc")) {
    json = describe_hdf5(arguments.file);
  } else {
    json = describe_terrain_file(arguments);
  }
  std::string text;
  add_lines(text, json, 0);
  print(arguments.json ? to_text(json) : text);
  return 0;
}

}  // namespace drove::cli
