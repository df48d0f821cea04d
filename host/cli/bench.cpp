#include <algorithm>
#include <chrono>

#include "cli/bench_report.h"
#include "cli/console.h"
#include "cli/files/plot_file.h"
#include "cli/machine.h"
#include "cli/setup.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "io/builtins.h"
#include "io/output_file.h"

namespace drove::cli {
namespace {

// A scene's short name, such as flock, means the benchmark scene.
std::string full_name(const std::string& name) { return is_builtin("bench/" + name) ? "bench/" + name : name; }

std::vector<Options> devices_of(const BenchArguments& arguments) {
  const CustomRule* rules = rules_in(arguments.rules);
  std::vector<std::string> backends = arguments.backends;
  if (!arguments.report.empty() && backends == std::vector<std::string>{"auto"}) {
    backends = {"cpu"};
    if (resolve({.rule = rules}).backend == Backend::kCuda) backends.emplace_back("cuda");
  }
  std::vector<Options> devices;
  for (const std::string& backend : backends) {
    std::string why_cpu;
    const Options chosen = resolve({.backend = backend_named(backend), .rule = rules}, &why_cpu);
    if (!why_cpu.empty()) warn({why_cpu});
    if (chosen.backend == Backend::kCuda) {
      devices.push_back(chosen);
      continue;
    }
    for (const std::string& simd : arguments.simds) {
      for (const int threads : arguments.threads)
        devices.push_back(
            resolve({.backend = Backend::kCpu, .threads = threads, .simd = simd_named(simd), .rule = rules}));
    }
  }
  return devices;
}

// The mean seconds that the steps take from a restart, over as many runs as make a steady figure: a GPU finishes a
// scene in milliseconds.
template <class Restart>
double mean_seconds(const Restart& restart, std::uint32_t steps) {
  using Clock = std::chrono::steady_clock;
  constexpr auto kEnoughStepping = std::chrono::milliseconds(250);
  constexpr auto kLongestWithRestarts = std::chrono::seconds(3);
  const auto start = Clock::now();
  Clock::duration stepping = {};
  double total = 0;
  int runs = 0;
  do {
    World& world = restart();
    const auto before = Clock::now();
    total += time_steps(world, steps);
    stepping += Clock::now() - before;
    ++runs;
  } while (stepping < kEnoughStepping && Clock::now() - start < kLongestWithRestarts);
  return total / runs;
}

Json measure_on(const Options& options, const std::shared_ptr<const Model>& model, const BenchArguments& arguments) {
  // Every repeat starts from the same state. One world exists at a time, so that the largest sizes fit in memory.
  Snapshot settled;
  std::optional<World> world;
  const auto restart = [&]() -> World& {
    world.reset();
    world = start_world(model, options);
    if (settled) world->restore(settled);
    return *world;
  };
  {
    SetupProgress progress(placing(model->agent_count, options.rule != nullptr));
    restart();
    if (arguments.settle > 0) {
      progress.now("letting the agents settle");
      world->step(arguments.settle);
      settled = world->save();
    }
  }
  const auto agents = static_cast<double>(world->size());
  world->step(arguments.warmup);

  const std::uint32_t steps = std::max(model->steps, 1U);
  std::vector<double> times;
  const bool on_cpu = options.backend == Backend::kCpu;
  if (!on_cpu && arguments.warmup > 0) mean_seconds(restart, steps);  // An idle GPU takes a while to raise its clocks.
  for (std::uint32_t k = 0; k < arguments.repeats; ++k)
    times.push_back((on_cpu ? time_steps(restart(), steps) : mean_seconds(restart, steps)) / steps * 1e3);
  std::ranges::sort(times);
  const double median = (times[times.size() / 2] + times[(times.size() - 1) / 2]) / 2;
  Json json = {{"agents", model->agent_count},
               {"steps", steps},
               {"backend", name_of(options.backend)},
               {"simd", on_cpu ? name_of(options.simd) : "-"},
               {"threads", on_cpu ? options.threads : 0},
               {"agent_steps_per_second", median > 0 ? agents / median * 1e3 : 0},
               {"ms_per_step", median},
               {"fastest_ms", times.front()},
               {"slowest_ms", times.back()},
               {"bytes_per_agent", static_cast<double>(bytes_in_use(*world)) / std::max(agents, 1.0)},
               {"mean_neighbors", combined(quick_statistics(*world)).neighbors},
               {"state_hash", fmt::format("{:016x}", world->state_hash())}};
  for (const auto& [stage, seconds] : time_stages(restart(), steps)) json["stage_ms"][stage] = seconds / steps * 1e3;
  return json;
}

// Each scene at each size, with the scene's name.
std::vector<std::pair<std::string, std::shared_ptr<const Model>>> load_cases(const BenchArguments& arguments,
                                                                             const std::vector<Options>& devices,
                                                                             FileGuard& guard) {
  const SetupProgress progress(kReadingScenario);
  std::vector<std::optional<std::int64_t>> sizes(arguments.agents.begin(), arguments.agents.end());
  if (sizes.empty()) sizes.emplace_back();
  for (const Options& device : devices) check_agents_fit(std::ranges::max(sizes), device);
  std::vector<std::pair<std::string, std::shared_ptr<const Model>>> cases;
  for (const std::string& name : arguments.scenarios.empty()
                                     ? std::vector<std::string>{"flock", "herd", "sparse", "birds"}
                                     : arguments.scenarios) {
    for (const auto& agents : sizes) {
      const ScenarioArguments scenario = {full_name(name), "", arguments.steps, agents, {}, arguments.settings,
                                          arguments.rules};
      guard.reads(scenario);
      guard.reads(
          cases.emplace_back(name, model_of(load_scenario(scenario), rules_in(arguments.rules))).second->inputs);
    }
  }
  return cases;
}

}  // namespace

int bench(const BenchArguments& arguments) {
  FileGuard guard;
  if (arguments.json) guard.prints("--json");
  guard.writes(arguments.csv, "--csv", {".csv"});
  guard.writes(arguments.report, "--report", {".json"});
  check_plot(guard, arguments.plot);
  const std::vector<Options> devices = devices_of(arguments);
  const auto cases = load_cases(arguments, devices, guard);

  Json report = {{"machine", describe_machine()},
                 {"repeats", arguments.repeats},
                 {"settle", arguments.settle},
                 {"hashes_agree", true},
                 {"results", Json::array()}};
  if (!arguments.json) print(heading(report["machine"]));
  for (const std::string& name : arguments.scenarios) {
    if (full_name(name) != name && is_builtin(name))
      note(fmt::format("here {0} is the benchmark scene bench/{0}, and not the example that `drove run {0}` runs",
                       name));
  }
  for (const auto& [name, model] : cases) {
    for (size_t k = 0; k < devices.size(); ++k) {
      Json result = {{"scene", name}};
      result.update(measure_on(devices[k], model, arguments));
      if (k > 0 && result["state_hash"] != report["results"].back()["state_hash"]) report["hashes_agree"] = false;
      if (!arguments.json) print(line_of(result));
      report["results"].push_back(result);
    }
  }
  if (arguments.json) print(to_text(report));
  if (!arguments.csv.empty()) write_file(arguments.csv, to_csv(report["results"]));
  if (!arguments.plot.empty())
    write_plot(arguments.plot, to_plot(report, arguments.agents.size() <= 1 && arguments.threads.size() > 1));
  if (!arguments.report.empty()) write_file(arguments.report, to_text(report, 2));
  if (report["hashes_agree"] == false)
    fail("the devices gave different state hashes, which is a bug in drove; please send us the file from --report");
  if (devices.size() > 1 && !arguments.json) print("Every device gave the same state hash.\n");
  return 0;
}

}  // namespace drove::cli
