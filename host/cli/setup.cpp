#include "cli/setup.h"

#include "cli/console.h"
#include "core/buffers.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/guarded.h"
#include "core/limits.h"
#include "core/scenario/rescale.h"
#include "io/builtins.h"
#include "io/rules/load_rules.h"
#include "io/text.h"
#include "io/toml.h"

namespace drove::cli {
namespace {

// Returns a usage hint for a file that was given as the scenario, but looks like another of drove's inputs.
const char* proper_use_of(const std::string& extension) {
  if (extension == ".h5")
    return "go on from a checkpoint with --resume FILE, or watch a recording with `drove view FILE`";
  if (extension == ".csv") return "load a table of agents with a scenario, as in `herd --set species.deer.agents=FILE`";
  const bool is_raster =
      extension == ".tif" || extension == ".tiff" || extension == ".asc" || extension == ".hgt" || extension == ".png";
  return is_raster ? "put a scenario on an elevation file, as in `herd --terrain FILE`" : nullptr;
}

Scenario open_scenario(const std::string& name) {
  try {
    return Scenario::load(name);
  } catch (const Error&) {
    const char* use = proper_use_of(extension_of(name));
    if (std::error_code ignored; use == nullptr || !std::filesystem::exists(name, ignored)) throw;
    bad_input("{}: this is not a scenario; {}", name, use);
  }
}

}  // namespace

std::pair<std::string, std::string> split_setting(const std::string& setting, const char* flag) {
  bool quoted = false;
  for (size_t k = 0; k < setting.size(); ++k) {
    if (quoted && setting[k] == '\\') {
      ++k;
    } else if (setting[k] == '"') {
      quoted = !quoted;
    } else if (setting[k] == '=' && !quoted) {
      return {std::string(trimmed(setting.substr(0, k))), std::string(trimmed(setting.substr(k + 1)))};
    }
  }
  bad_input("{} {}: write KEY=VALUE, such as species.deer.sight=8", flag, setting);
}

void apply_setting(Scenario& scenario, const std::string& key, const std::string& text, const char* flag) {
  Value value = parse_value(text, flag);
  // A path typed in a shell may be relative to the shell's directory, as well as to the scenario's.
  auto* path = key.ends_with(".file") || key.ends_with(".agents") ? as<std::string>(&value) : nullptr;
  std::error_code ignored;
  if (path != nullptr && !exists(description_of(scenario)->directory / *path, ignored) &&
      std::filesystem::exists(*path, ignored)) {
    *path = std::filesystem::absolute(*path).string();
  }
  if (key == "terrain.file") scenario.erase("terrain.generate");
  if (key.starts_with("species.") && key.ends_with(".agents")) {
    for (const char* name : {"count", "spawn"}) scenario.erase(key.substr(0, key.rfind('.') + 1) + name);
  }
  scenario.set(key, value);
}

void apply_arguments(Scenario& scenario, const ScenarioArguments& arguments) {
  if (arguments.seed) apply_setting(scenario, "seed", std::to_string(*arguments.seed), "--seed");
  if (arguments.steps) apply_setting(scenario, "steps", std::to_string(*arguments.steps), "--steps");
  // With --terrain, terrain.* keys describe the new file, so they are held back and applied together with it.
  Value::Table file_keys;
  for (const std::string& setting : arguments.settings) {
    const auto [key, value] = split_setting(setting, "--set");
    if (!arguments.terrain.empty() && key.starts_with("terrain.")) {
      file_keys.emplace_back(key, parse_value(value, "--set"));
    } else {
      apply_setting(scenario, key, value, "--set");
    }
  }
  if (!arguments.terrain.empty()) {
    Description description = *description_of(scenario);
    move_onto_terrain(description, arguments.terrain, file_keys);
    scenario = scenario_from(std::move(description));
  }
  if (arguments.agents) scenario.scale_to(static_cast<size_t>(*arguments.agents));
}

Scenario load_scenario(const ScenarioArguments& arguments, const std::optional<Scenario>& stored) {
  const bool named = !arguments.scenario.empty();
  if (!named && !stored) bad_input("name a scenario: a TOML file, or one of `drove examples`, such as herd");
  Scenario scenario = named ? open_scenario(arguments.scenario) : *stored;
  apply_arguments(scenario, arguments);
  return scenario;
}

void note_if_ambiguous(const std::string& name) {
  if (std::error_code ignored; is_builtin("bench/" + name) && !std::filesystem::is_regular_file(name, ignored))
    note(fmt::format("here {0} is the example; the benchmark scene of `drove bench {0}` is bench/{0}", name));
}

const CustomRule* rules_in(const std::vector<std::string>& headers) {
  return load_rules(std::vector<std::filesystem::path>(headers.begin(), headers.end()), note);
}

std::shared_ptr<const Model> model_of(const Scenario& scenario, const CustomRule* rules) {
  return read_model(description_of(scenario), rules);
}

Options options_of(const DeviceArguments& arguments, const Cluster* cluster, const CustomRule* rules) {
  Options options;
  options.rule = rules;
  options.backend = backend_named(arguments.backend);
  options.simd = simd_named(arguments.simd);
  options.threads = arguments.threads;
  options.device = arguments.device.value_or(0);
  if (cluster == nullptr) return options;

  // The ranks of one machine share its cores, and are assigned its GPUs round-robin.
  if (options.threads == 0) options.threads = cluster->own_threads();
  const int gpus = options.backend == Backend::kCpu ? 0 : kernels::find_cuda_devices().count;
  if (gpus > 0 && !arguments.device) options.device = cluster->rank_on_machine() % gpus;
  return options;
}

void check_agents_fit(std::optional<std::int64_t> agents, const Options& options, const Cluster* cluster) {
  constexpr std::int64_t kQuickToLoad = 10'000'000;
  if (!agents || *agents <= kQuickToLoad || static_cast<double>(*agents) > limits::kAgents) return;
  const size_t share = static_cast<size_t>(*agents) / (cluster != nullptr ? cluster->size() : 1);
  guarded([&] { check_memory(*make_device(resolve(options)), share, 2, ColumnSet(), "--agents"); });
}

}  // namespace drove::cli
