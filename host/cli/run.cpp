#include <algorithm>

#include "cli/console.h"
#include "cli/json.h"
#include "cli/outputs.h"
#include "cli/setup.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/internals.h"
#include "core/statistics.h"
#include "io/hdf5/checkpoint.h"

namespace drove::cli {
namespace {

struct Outcome {
  std::uint32_t steps = 0;
  double seconds = 0, agent_steps = 0;
  int signal = 0;
  Traffic traffic;
  double imbalance = 1;  // The fullest rank over the mean, at its worst.
};

World make_world(const RunArguments& arguments, Cluster* cluster) {
  const Options options = options_of(arguments.device, cluster);
  if (arguments.resume.empty()) return Internals::start(model_of(load_scenario(arguments.scenario)), options, cluster);
  const Checkpoint checkpoint(arguments.resume);
  Scenario scenario = arguments.scenario.scenario.empty() ? Scenario::parse(checkpoint.scenario())
                                                          : Scenario::load(arguments.scenario.scenario);
  apply_arguments(scenario, arguments.scenario);
  const std::shared_ptr<const Model> model = model_of(scenario);
  if (is_first(cluster)) warn(checkpoint.compare(*model));
  return checkpoint.resume(model, options, cluster);
}

// Long enough to keep a GPU busy, and short enough to answer Ctrl-C.
std::uint32_t next_batch(const World& world, std::uint32_t last, double seconds) {
  constexpr double kSecondsPerBatch = 0.1;
  const double fewest = world.backend() == Backend::kCuda ? 8 : 1;
  return static_cast<std::uint32_t>(
      std::max(std::min({last * kSecondsPerBatch / seconds, 8.0 * last, 4096.0}), fewest));
}

void agree(Cluster& cluster, const Engine& engine, std::uint32_t& batch, Outcome& outcome) {
  const u32 own = engine.own_agents();
  std::array<int, 3> values = {static_cast<int>(batch), -outcome.signal, -static_cast<int>(own)};
  cluster.minimum(values);
  batch = static_cast<std::uint32_t>(values[0]);
  outcome.signal = -values[1];
  const auto all = static_cast<double>(cluster.total(own));
  if (all > 0) outcome.imbalance = std::max(outcome.imbalance, -values[2] / all * cluster.size());
}

Outcome take_steps(World& world, Outputs& outputs, Cluster* cluster) {
  const std::uint32_t total = Internals::engine(world).model().steps;
  ProgressBar bar(total, "steps", is_first(cluster));
  Outcome outcome;
  std::uint32_t batch = next_batch(world, 0, 1);
  while (outcome.steps < total) {
    outcome.signal = stop_signal();
    if (cluster != nullptr) agree(*cluster, Internals::engine(world), batch, outcome);
    if (outcome.signal != 0) break;
    const std::uint32_t steps = std::min({batch, total - outcome.steps, outputs.steps_until_due()});
    const auto agents = static_cast<double>(world.size());
    const Traffic before = cluster != nullptr ? cluster->traffic() : Traffic();
    const Stopwatch clock;
    world.step(steps);
    const double seconds = clock.seconds();
    if (cluster != nullptr) outcome.traffic.add_change(before, cluster->traffic());
    outcome.steps += steps;
    outcome.seconds += seconds;
    outcome.agent_steps += agents * steps;
    batch = next_batch(world, steps, seconds);
    if (outcome.steps < total) outputs.write_due();
    bar.update(outcome.steps);
  }
  return outcome;
}

Json summarize(World& world, const Outcome& outcome, bool with_groups) {
  const Engine& engine = Internals::engine(world);
  const Options& options = Internals::options(world);
  const size_t bytes = engine.bytes();
  const std::vector<Statistics> species = world.statistics();
  const Statistics all = combined(species);
  Json json = {{"agents", all.count},
               {"steps", outcome.steps},
               {"step", world.steps_taken()},
               {"time", world.time()},
               {"backend", name_of(options.backend)},
               {"device", engine.device().name()}};
  if (options.backend == Backend::kCpu) json.update({{"simd", name_of(options.simd)}, {"threads", options.threads}});
  json.update({{"state_hash", fmt::format("{:016x}", world.state_hash())},
               {"step_seconds", outcome.seconds},
               {"agent_steps_per_second", outcome.seconds > 0 ? outcome.agent_steps / outcome.seconds : 0},
               {"mean_neighbors", all.neighbors},
               {"polarization", all.polarization},
               {"mean_energy", all.energy},
               {"arrivals", all.arrivals},
               {"catches", all.catches},
               {"memory_bytes", bytes},
               {"interrupted", outcome.signal != 0}});
  const std::vector<std::string> names = world.species();
  const auto groups = with_groups ? world.groups() : std::vector<std::vector<std::uint64_t>>();
  for (size_t k = 0; k < names.size(); ++k) {
    Json& one = json["species"][names[k]] = {{"count", species[k].count}};
    if (with_groups) one["group_sizes"] = groups[k];
  }
  if (Cluster* cluster = engine.cluster()) {
    const auto per_step = [&](u64 own) {
      return static_cast<double>(cluster->total(own)) / cluster->size() / std::max(outcome.steps, 1U);
    };
    json["ranks"] = cluster->size();
    json["imbalance"] = outcome.imbalance;
    json["sent_per_rank_and_step"]["bytes"] = per_step(outcome.traffic.bytes);
    json["sent_per_rank_and_step"]["messages"] = per_step(outcome.traffic.messages);
    json["sent_per_rank_and_step"]["collectives"] = per_step(outcome.traffic.collectives);
  }
  return json;
}

std::string in_words(const Json& json) {
  std::string where = json["device"].get<std::string>();
  if (json.contains("threads"))
    where += fmt::format(" ({} threads, {})", json["threads"].get<int>(), json["simd"].get<std::string>());
  if (json.contains("ranks")) where += fmt::format(", {} ranks", json["ranks"].get<int>());
  std::string text =
      fmt::format("{} agents after {} steps on {}\n", with_commas(json["agents"]), with_commas(json["step"]), where);
  text += fmt::format("  speed           {:.1f} million agent-steps per second, {:.2f} s in all\n",
                      json["agent_steps_per_second"].get<double>() / 1e6, json["step_seconds"].get<double>());
  text += fmt::format("  mean neighbors  {:.1f}\n  polarization    {:.3f}\n  mean energy     {:.1f} J/kg\n",
                      json["mean_neighbors"].get<double>(), json["polarization"].get<double>(),
                      json["mean_energy"].get<double>());
  for (const char* event : {"arrivals", "catches"}) {
    if (json[event] > 0) text += fmt::format("  {:<15} {}\n", event, with_commas(json[event]));
  }
  for (const auto& [name, species] : json["species"].items()) {
    if (species.contains("group_sizes"))
      text += fmt::format("  groups of {}: {}\n", name, species["group_sizes"].size());
  }
  return text + fmt::format("  state hash      {}\n", json["state_hash"].get<std::string>());
}

}  // namespace

int run(const RunArguments& arguments, Cluster* cluster) {
  if (arguments.every > 0 && arguments.record.empty() && arguments.stats.empty() && arguments.checkpoint.empty()) {
    bad_input("--every says how often to write; add --record, --stats or --checkpoint");
  }
  if (is_first(cluster)) Outputs::check(arguments);
  catch_signals();
  World world = make_world(arguments, cluster);
  if (is_first(cluster)) warn(world.warnings());

  Outputs outputs(arguments, world);
  const Outcome outcome = take_steps(world, outputs, cluster);
  outputs.finish();
  const Json summary = summarize(world, outcome, arguments.groups);
  if (!is_first(cluster)) return exit_status(outcome.signal);
  if (outcome.signal != 0)
    warn({fmt::format("interrupted after step {}; the output files hold the run so far", world.steps_taken())});
  print(arguments.json ? to_text(summary) : in_words(summary));
  return exit_status(outcome.signal);
}

}  // namespace drove::cli
