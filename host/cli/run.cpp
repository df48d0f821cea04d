#include <algorithm>

#include "cli/console.h"
#include "cli/outputs.h"
#include "cli/setup.h"
#include "cli/summary.h"
#include "core/digest.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "io/hdf5/checkpoint.h"

namespace drove::cli {
namespace {

Facts facts_of_run(const RunArguments& arguments, const Model& model) {
  Facts facts = facts_of(model);
  facts.merge(Outputs::facts(arguments));
  if (arguments.resume.empty()) return facts;
  const std::vector<u64> checksums = hdf5(arguments.resume).open(arguments.resume)->read_all<u64>("checksums");
  facts["the checksum of --resume"] = {fmt::format("{:016x}", digest_of(checksums)), arguments.resume};
  return facts;
}

World make_world(const RunArguments& arguments, FileGuard& guard, Cluster* cluster) {
  SetupProgress progress(kReadingScenario, is_first(cluster));
  const Options options = options_of(arguments.device, cluster, rules_in(arguments.scenario.rules));
  check_agents_fit(arguments.scenario.agents, options, cluster);
  std::optional<Checkpoint> checkpoint;
  if (!arguments.resume.empty()) checkpoint.emplace(arguments.resume).check_rules(options.rule);
  const std::shared_ptr<const Model> model =
      model_of(load_scenario(arguments.scenario, checkpoint ? std::optional(checkpoint->scenario()) : std::nullopt),
               options.rule);
  guard.reads(model->inputs);
  if (cluster != nullptr) check_ranks_agree(cluster, facts_of_run(arguments, *model));

  progress.now(placing(checkpoint ? checkpoint->agents() : model->agent_count, options.rule != nullptr));
  if (!checkpoint) return start_world(model, options, cluster);
  World world = checkpoint->resume(model, options, cluster);
  if (is_first(cluster)) warn(checkpoint->changes_in(*model));
  return world;
}

// The number of steps in the next batch: enough to keep a GPU busy, but few enough to respond promptly to Ctrl-C.
std::uint32_t next_batch(const World& world, std::uint32_t last, double seconds) {
  constexpr double kSecondsPerBatch = 0.1;
  const double fewest = world.backend() == Backend::kCuda ? 8 : 1;
  return static_cast<std::uint32_t>(
      std::max(std::min({last * kSecondsPerBatch / seconds, 8.0 * last, 4096.0}), fewest));
}

// Makes all ranks use the same batch size and stop signal, and updates the load imbalance.
void agree(Cluster& cluster, const World& world, std::uint32_t& batch, Outcome& outcome) {
  const u32 own = owned_agents(world);
  std::array<int, 3> values = {static_cast<int>(batch), -outcome.signal, -static_cast<int>(own)};
  cluster.minimum(values);
  batch = static_cast<std::uint32_t>(values[0]);
  outcome.signal = -values[1];
  const auto all = static_cast<double>(cluster.total(own));
  if (all > 0) outcome.imbalance = std::max(outcome.imbalance, -values[2] / all * cluster.size());
}

void warn_of_new_trouble(const World& world, std::vector<std::string>& known) {
  for (const std::string& warning : run_warnings(world)) {
    if (std::ranges::count(known, warning) == 0) warn({known.emplace_back(warning)});
  }
}

Outcome take_steps(World& world, Outputs& outputs, Cluster* cluster) {
  const std::uint32_t total = model_of(world)->steps;
  ProgressBar bar(total, "steps", is_first(cluster));
  Outcome outcome;
  std::uint32_t batch = next_batch(world, 0, 1);
  std::vector<std::string> known = run_warnings(world);
  while (outcome.steps < total) {
    outcome.signal = stop_signal();
    if (cluster != nullptr) agree(*cluster, world, batch, outcome);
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
    if (is_first(cluster)) warn_of_new_trouble(world, known);
    bar.update(outcome.steps);
  }
  return outcome;
}

}  // namespace

int run(const RunArguments& arguments, Cluster* cluster) {
  if (arguments.every > 0 && arguments.record.empty() && arguments.stats.empty() && arguments.checkpoint.empty()) {
    bad_input("--every says how often to write; add --record, --stats or --checkpoint");
  }
  FileGuard guard = is_first(cluster) ? Outputs::check(arguments) : FileGuard();
  catch_signals();
  World world = make_world(arguments, guard, cluster);
  if (is_first(cluster)) {
    note_if_ambiguous(arguments.scenario.scenario);
    warn(world.warnings());
  }

  Outputs outputs(arguments, world);
  Outcome outcome;
  try {
    outcome = take_steps(world, outputs, cluster);
  } catch (const Outgrown& error) {
    outputs.finish();
    // A rank that fails ends the whole job, so all wait here until rank 0 has written the files.
    if (cluster != nullptr) cluster->total(0);
    fail("{}. The output files hold the run up to there", error.what());
  }
  outputs.finish();
  const Json summary = summarize(world, outcome, arguments.groups);
  if (!is_first(cluster)) return exit_status(outcome.signal);
  if (outcome.signal != 0)
    warn({fmt::format("interrupted after step {}; the output files hold the run so far", world.steps_taken())});
  print(arguments.json ? to_text(summary) : in_words(summary));
  return exit_status(outcome.signal);
}

}  // namespace drove::cli
