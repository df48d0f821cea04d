#include "cli/outputs.h"

#include <algorithm>
#include <cmath>

#include "cli/console.h"
#include "cli/measurements.h"
#include "cli/setup.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "core/limits.h"
#include "io/agent_table.h"
#include "io/geo.h"
#include "io/hdf5/checkpoint.h"
#include "io/text.h"

namespace drove::cli {
namespace {

namespace fs = std::filesystem;

Extent map_extent_of(const Model& model) {
  if (model.terrain) return model.terrain->extent;
  const double cell =
      std::max<double>(model.species[0].parameters.sight / 2, std::max(model.size[0], model.size[1]) / 2048);
  return Extent::covering(model.origin, model.size, cell, limits::kRasterCells, "--map");
}

void warn_if_misnamed(const char* flag, const std::string& path, std::string_view proper) {
  constexpr std::array<std::string_view, 7> kOtherFormats = {".csv", ".h5", ".tif", ".png", ".svg", ".json", ".mp4"};
  const std::string extension = extension_of(path);
  if (extension != proper && std::ranges::count(kOtherFormats, extension) > 0)
    warn({fmt::format("{}: {} writes a {} file whatever its name; give it that ending", path, flag, proper)});
}

}  // namespace

void Outputs::check(const RunArguments& arguments) {
  std::error_code ignored;
  // A library that is missing must show before the run, and not when its results are due.
  if (!arguments.map.empty()) geo("--map");
  if (!arguments.checkpoint.empty()) hdf5("--checkpoint");
  if (!arguments.record.empty()) hdf5("--record");
  std::map<fs::path, std::string> taken;
  for (const auto& [flag, path] :
       {std::pair("the scenario", arguments.scenario.scenario), {"--terrain", arguments.scenario.terrain}}) {
    if (fs::is_regular_file(path, ignored)) taken[fs::canonical(path, ignored)] = flag;
  }
  const std::string index = arguments.record.empty() ? "" : xdmf_path(arguments.record).string();
  for (const auto& [flag, path] : {std::pair("--checkpoint", arguments.checkpoint),
                                   {"--out", arguments.out},
                                   {"--record", arguments.record},
                                   {"the XDMF index of --record", index},
                                   {"--stats", arguments.stats},
                                   {"--map", arguments.map}}) {
    if (path.empty()) continue;
    check_writable(path);
    const auto [entry, is_free] = taken.try_emplace(fs::weakly_canonical(fs::absolute(path), ignored), flag);
    if (!is_free && !fs::is_other(path, ignored))
      bad_input("{}: it is both {} and {}; give each its own file", path, entry->second, flag);
  }
  for (const std::string& path : {arguments.record, arguments.stats, arguments.out, arguments.map}) {
    const bool is_history = path == arguments.record || path == arguments.stats;
    if (!arguments.resume.empty() && fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) > 0 &&
        (is_history || fs::equivalent(path, arguments.resume, ignored))) {
      bad_input("{}: resuming would overwrite it, and lose what it holds; give this part of the run a new file name",
                path);
    }
  }
  warn_if_misnamed("--out", arguments.out, ".csv");
  warn_if_misnamed("--stats", arguments.stats, ".csv");
  warn_if_misnamed("--record", arguments.record, ".h5");
  warn_if_misnamed("--checkpoint", arguments.checkpoint, ".h5");
  warn_if_misnamed("--map", arguments.map, ".tif");
}

Outputs::Outputs(const RunArguments& arguments, World& world)
    : arguments_(arguments), world_(world), writes_(is_first(cluster_of(world))) {
  constexpr std::uint32_t kDefaultEvery = 10;
  const bool samples = !arguments.record.empty() || !arguments.stats.empty();
  sample_every_ = !samples ? 0 : arguments.every > 0 ? arguments.every : kDefaultEvery;
  checkpoint_every_ = arguments.checkpoint.empty()     ? 0
                      : arguments.checkpoint_every > 0 ? arguments.checkpoint_every
                                                       : arguments.every;
  if (!arguments.record.empty()) recorder_.emplace(world, arguments.record);
  if (!arguments.stats.empty()) {
    std::string header = "step,time,species";
    for (const std::string& name : measurement_names(arguments.groups)) header += "," + name;
    if (writes_) statistics_.emplace(arguments.stats).write(header + "\n");
  }
  if (!arguments.map.empty()) {
    map_extent_ = map_extent_of(*model_of(world));
    start_counting_visits(world, map_extent_.raster(world.origin()));
  }
  sample();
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
  if (is_due(checkpoint_every_)) write_checkpoint(world_, arguments_.checkpoint);
}

void Outputs::sample() {
  last_sampled_ = world_.steps_taken();
  if (recorder_) recorder_->add_frame(world_);
  if (arguments_.stats.empty()) return;
  const Measurements measurements = measurements_of(world_, arguments_.groups);
  const std::vector<std::string> names = world_.species();
  for (size_t k = 0; k < names.size() && statistics_; ++k) {
    std::string row = fmt::format("{},{:.12g},{}", last_sampled_, world_.time(), csv_text(names[k]));
    row += fmt::format(",{:.12g}", fmt::join(measurements[k], ","));
    statistics_->write(row + "\n");
  }
}

void Outputs::write_table() const {
  const std::shared_ptr<const Model> model = model_of(world_);
  if (!writes_) return read_agents_by_id(world_, {});
  OutputFile file(arguments_.out);
  file.write(table_header(*model));
  read_agents_by_id(world_,
                    [&](const RowsView& rows) { file.write(table_rows(*model, rows, options_of(world_).threads)); });
  file.commit();
}

void Outputs::write_map() const {
  const std::shared_ptr<const Model> model = model_of(world_);
  const std::vector<u64> visits = visits_of(world_);
  std::vector<float> seconds(visits.size());
  std::ranges::transform(visits, seconds.begin(),
                         [&](u64 count) { return static_cast<float>(static_cast<double>(count) * model->dt); });
  if (writes_)
    write_file(arguments_.map,
               geo("--map").encode_geotiff(map_extent_, model->georeference, seconds, "agent-seconds", std::nullopt));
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
  attempt(!arguments_.checkpoint.empty(), [&] { write_checkpoint(world_, arguments_.checkpoint); });
  attempt(!arguments_.out.empty(), [&] { write_table(); });
  attempt(!arguments_.map.empty(), [&] { write_map(); });
  attempt(world_.steps_taken() != last_sampled_, [&] { sample(); });
  attempt(true, [&] {
    if (statistics_) statistics_->commit();
    if (recorder_) recorder_->finish();
  });
  if (first_failure) std::rethrow_exception(first_failure);
}

}  // namespace drove::cli
