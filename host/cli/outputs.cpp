#include "cli/outputs.h"

#include <algorithm>
#include <cmath>

#include "cli/files/feature_file.h"
#include "cli/files/final_state.h"
#include "cli/files/sidecars.h"
#include "cli/measurements.h"
#include "cli/setup.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/limits.h"
#include "io/geo.h"
#include "io/hdf5/checkpoint.h"
#include "io/output_file.h"
#include "io/text.h"

namespace drove::cli {
namespace {

namespace fs = std::filesystem;

Extent map_extent_of(const Model& model, std::optional<double> given_cell) {
  if (given_cell) return Extent::covering(model.origin, model.size, *given_cell, limits::kRasterCells, "--map-cell");
  if (model.terrain) return model.terrain->extent;
  const double cell =
      std::max<double>(model.species[0].parameters.sight / 2, std::max(model.size[0], model.size[1]) / 2048);
  return Extent::covering(model.origin, model.size, cell, limits::kRasterCells, "--map");
}

std::uint32_t steps_between_samples(const RunArguments& arguments) {
  constexpr std::uint32_t kDefaultEvery = 10;
  if (arguments.record.empty() && arguments.stats.empty()) return 0;
  return arguments.every > 0 ? arguments.every : kDefaultEvery;
}

std::uint32_t steps_between_checkpoints(const RunArguments& arguments) {
  if (arguments.checkpoint.empty()) return 0;
  return arguments.checkpoint_every > 0 ? arguments.checkpoint_every : arguments.every;
}

}  // namespace

FileGuard Outputs::check(const RunArguments& arguments) {
  // A library that is missing must show before the run, and not when its results are due.
  if (!arguments.map.empty()) geo("--map");
  if (format_of(arguments.out, kFeatureEndings) != ".csv") geo("--out");
  if (!arguments.checkpoint.empty()) hdf5("--checkpoint");
  if (!arguments.record.empty()) hdf5("--record");
  if (is_stream(arguments.record))
    bad_input("{}: --record goes back over what it has written, so it needs a file of its own; name one",
              arguments.record);
  for (const std::string& path : {arguments.record, arguments.stats}) {
    std::error_code ignored;
    if (!arguments.resume.empty() && !is_stream(path) && fs::is_regular_file(path, ignored) &&
        fs::file_size(path, ignored) > 0) {
      bad_input("{}: resuming would overwrite it, and lose what it holds; give this part of the run a new file name",
                path);
    }
  }
  FileGuard guard;
  guard.reads(arguments.scenario);
  guard.reads(arguments.resume, "--resume", "--checkpoint");
  if (arguments.json) guard.prints("--json");
  guard.writes(arguments.checkpoint, "--checkpoint", {".h5"});
  guard.writes(arguments.out, "--out", kFeatureEndings);
  check_no_layers_are_lost(arguments.out);
  guard.writes(arguments.record, "--record", {".h5"});
  if (!arguments.record.empty()) guard.writes(xdmf_path(arguments.record), "the XDMF index of --record");
  guard.writes(arguments.stats, "--stats", {".csv"});
  guard.writes(arguments.passages, "--passages", {".csv"});
  guard.writes(arguments.map, "--map", {".tif"});
  for (const fs::path& sidecar : sidecars_of(arguments.map)) guard.claims(sidecar, "a sidecar that --map removes");
  return guard;
}

Facts Outputs::facts(const RunArguments& arguments) {
  Facts facts = {{"--every", {std::to_string(steps_between_samples(arguments))}},
                 {"--checkpoint-every", {std::to_string(steps_between_checkpoints(arguments))}}};
  std::erase_if(facts, [](const auto& entry) { return entry.second.value == "0"; });
  for (const auto& [flag, is_given] : {std::pair("--out", !arguments.out.empty()),
                                       {"--record", !arguments.record.empty()},
                                       {"--stats", !arguments.stats.empty()},
                                       {"--passages", !arguments.passages.empty()},
                                       {"--map", !arguments.map.empty()},
                                       {"--checkpoint", !arguments.checkpoint.empty()},
                                       {"--groups", arguments.groups}}) {
    if (is_given) facts[flag] = {"given"};
  }
  if (arguments.map_cell) facts["--map-cell"] = {fmt::format("{}", *arguments.map_cell)};
  return facts;
}

Outputs::Outputs(const RunArguments& arguments, World& world)
    : arguments_(arguments),
      world_(world),
      writes_(is_first(cluster_of(world))),
      sample_every_(steps_between_samples(arguments)),
      checkpoint_every_(steps_between_checkpoints(arguments)) {
  if (!arguments.passages.empty() && !model_of(world)->exits_and_lines)
    bad_input("--passages: the scenario has nothing to pass; add [[exits]] or [[lines]]");
  if (!arguments.checkpoint.empty()) {
    // A stream cannot be replaced, so it gets only the last checkpoint.
    const bool is_file = !first_rank_says(is_stream(arguments.checkpoint));
    saves_by_time_ = is_file && checkpoint_every_ == 0;
    if (!is_file) checkpoint_every_ = 0;
    constexpr double kSecondsPerAgent = 1e-7;
    seconds_to_save_ = kSecondsPerAgent * static_cast<double>(world.size());
  }
  if (!arguments.map.empty()) {
    map_extent_ = map_extent_of(*model_of(world), arguments.map_cell);
    start_counting_visits(world, map_extent_.raster(world.origin()));
  }
  if (!arguments.record.empty()) recorder_.emplace(world, arguments.record);
  if (!arguments.stats.empty() && writes_) {
    statistics_.emplace(arguments.stats)
        .write(fmt::format("step,time,species,{}\n",
                           header_cells(measurement_names(figures_of(*model_of(world)), arguments.groups))));
  }
  sample();
  // From here on rows are appended under the final name, so that a killed run leaves them.
  if (statistics_) statistics_->commit();
}

bool Outputs::first_rank_says(bool answer) const {
  Cluster* cluster = cluster_of(world_);
  return cluster != nullptr ? cluster->total(writes_ && answer ? 1 : 0) > 0 : answer;
}

std::uint32_t Outputs::steps_until_due() const {
  std::uint32_t steps = UINT32_MAX;
  for (const std::uint32_t every : {sample_every_, checkpoint_every_}) {
    if (every > 0) steps = std::min(steps, every - world_.steps_taken() % every);
  }
  return steps;
}

void Outputs::write_due() {
  const auto is_due = [&](std::uint32_t every) { return every > 0 && world_.steps_taken() % every == 0; };
  if (is_due(sample_every_)) sample();
  if (is_due(checkpoint_every_) || (saves_by_time_ && first_rank_says(is_time_to_save()))) save();
}

bool Outputs::is_time_to_save() const {
  constexpr double kShareOfTime = 0.05;
  constexpr double kFewestSeconds = 1;
  return since_saving_.seconds() >= std::max(seconds_to_save_ * (1 / kShareOfTime - 1), kFewestSeconds);
}

void Outputs::save() {
  const Stopwatch clock;
  write_checkpoint(world_, arguments_.checkpoint);
  seconds_to_save_ = clock.seconds();
  since_saving_ = {};
}

void Outputs::sample() {
  last_sampled_ = world_.steps_taken();
  if (recorder_) recorder_->add_frame(world_);
  if (arguments_.stats.empty()) return;
  const Measurements measurements = measurements_of(world_, arguments_.groups);
  const std::vector<std::string> names = world_.species();
  std::string rows;
  for (size_t k = 0; k < names.size() && statistics_; ++k) {
    rows += fmt::format("{},{:.12g},{},{:.12g}\n", last_sampled_, world_.time(), csv_text(names[k]),
                        fmt::join(measurements[k], ","));
  }
  if (statistics_) statistics_->write(rows);  // At once, so that a kill leaves every species of a step or none.
}

void Outputs::write_table() const {
  writes_ ? write_final_state(world_, arguments_.out) : read_agents_by_id(world_, {});
}

void Outputs::write_passages() const {
  const std::shared_ptr<const Model> model = model_of(world_);
  std::string text = "zone,time,id,species,direction\n";
  for (const NamedZone& zone : model->zones) {
    if (zone.kind == kernels::Zone::Kind::kArea) continue;
    for (const Passage& one : world_.passages(zone.name)) {
      const std::string* label = model->label(one.species, one.id);
      fmt::format_to(std::back_inserter(text), "{},{:.4f},{},{},{}\n", csv_text(zone.name), one.time,
                     label != nullptr ? csv_text(*label) : std::to_string(one.id),
                     csv_text(model->species[one.species].name), one.direction);
    }
  }
  if (writes_) write_file(arguments_.passages, text);
}

void Outputs::write_map() const {
  const std::shared_ptr<const Model> model = model_of(world_);
  const std::vector<u64> visits = visits_of(world_);
  const auto no_data = static_cast<float>(arguments_.map_no_data);
  std::vector<float> seconds(visits.size());
  std::ranges::transform(visits, seconds.begin(), [&](u64 count) {
    return count > 0 ? static_cast<float>(static_cast<double>(count) * model->dt) : no_data;
  });
  if (!writes_) return;
  write_file(arguments_.map,
             geo("--map").encode_geotiff(map_extent_, model->georeference, seconds, "agent-seconds", no_data));
  remove_sidecars(arguments_.map);
}

void Outputs::finish() {
  std::exception_ptr first_failure;
  const auto attempt = [&](bool wanted, const std::function<void()>& write) {
    try {
      if (wanted) write();
    } catch (const Error&) {
      if (cluster_of(world_) != nullptr) throw;  // The other ranks may be blocked in this write's collectives.
      if (!first_failure) first_failure = std::current_exception();
    }
  };
  attempt(!arguments_.checkpoint.empty(), [&] { save(); });
  attempt(!arguments_.out.empty(), [&] { write_table(); });
  attempt(!arguments_.passages.empty(), [&] { write_passages(); });
  attempt(!arguments_.map.empty(), [&] { write_map(); });
  attempt(world_.steps_taken() != last_sampled_, [&] { sample(); });
  attempt(true, [&] {
    if (recorder_) recorder_->finish();
  });
  if (first_failure) std::rethrow_exception(first_failure);
}

}  // namespace drove::cli
