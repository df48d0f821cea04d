// `drove export`: a recording's agents, as points or tracks for a GIS, or as trajectories for PedPy.
#include <algorithm>
#include <cmath>

#include "cli/console.h"
#include "cli/files/feature_file.h"
#include "cli/files/guard.h"
#include "core/digest.h"
#include "core/fail.h"
#include "core/scenario/document.h"
#include "io/hdf5/recording.h"
#include "io/tables/times.h"
#include "io/toml.h"

namespace drove::cli {
namespace {

using Type = FeatureLayer::Type;

const Endings kExportEndings = {".csv", ".gpkg", ".geojson", ".txt"};

// One agent in one frame.
struct Fix {
  u32 id, species;
  const FrameEntry* frame;
  Coordinates position;  // In world coordinates.
  std::array<float, 3> velocity;
  float energy;
  std::vector<double> own = {};  // The rules' columns. A line has none.
};

class Exporter {
 public:
  explicit Exporter(const ExportArguments& arguments)
      : arguments_(arguments), recording_(arguments.recording), bar_(100, "percent") {
    const std::optional<double> start = parse_iso_time(arguments.start);
    if (!start) bad_input("--start: '{}' is not a time; write one such as 2024-05-01T06:00:00Z", arguments.start);
    start_ = *start;
    choose_frames();
    choose_agents();
    const Value scenario = parse_toml(recording_.scenario(), arguments.recording);
    if (inline_toml(find_key(scenario, "world.boundary")) == "\"wrap\"") period_ = recording_.size();
  }

  void write() {
    if (format_of(arguments_.out, kExportEndings) == ".txt") return write_trajectories();
    FeatureFile file(arguments_.out, layer(), recording_.georeference(),
                     arguments_.degrees ? kDegrees : arguments_.crs);
    // Tracks need all frames of an agent at once, so agents are taken in batches that fit in memory.
    constexpr size_t kFixesInMemory = 1 << 23;
    const size_t batch = arguments_.tracks ? std::max<size_t>(kFixesInMemory / frames_.size(), 1) : ids_.size();
    for (size_t first = 0; first < ids_.size(); first += batch) {
      const std::span<const u32> ids = std::span(ids_).subspan(first, std::min(batch, ids_.size() - first));
      std::vector<Fix> fixes;
      for (size_t k = 0; k < frames_.size(); ++k) {
        add_fixes(frames_[k], ids, fixes);
        if (!arguments_.tracks) write_points(std::exchange(fixes, {}), file);
        bar_.update(100 * (first * frames_.size() + ids.size() * (k + 1)) / (ids_.size() * frames_.size()));
      }
      std::ranges::stable_sort(fixes, {}, &Fix::id);
      has_lines_ ? write_lines(fixes, file) : write_points(fixes, file);
    }
    file.commit();
    print(fmt::format("{}: {} agents in {} frames, in {}\n", arguments_.out, with_commas(ids_.size()),
                      with_commas(frames_.size()),
                      file.system().wkt.empty() ? "world coordinates" : crs_name(file.system().wkt)));
  }

 private:
  // The text format of PedPy and of the Juelich data archive. Its frames are evenly spaced, so a first or last one that
  // is out of step with the others is left out.
  void write_trajectories() {
    if (arguments_.degrees || !arguments_.crs.empty())
      bad_input("{}: this format is in world coordinates; leave out --degrees and --crs", arguments_.out);
    const std::vector<FrameEntry>& all = recording_.frames();
    u64 interval = 1;
    u64 in_step = 0;  // The step of one of the evenly spaced frames.
    for (size_t k = 1; k < frames_.size(); ++k) {
      const u64 gap = all[frames_[k]].step - all[frames_[k - 1]].step;
      if (gap <= interval) continue;
      interval = gap;
      in_step = all[frames_[k]].step;
    }
    std::erase_if(frames_, [&](size_t k) { return all[k].step % interval != in_step % interval; });
    const double dt = all.back().step > 0 ? all.back().time / static_cast<double>(all.back().step) : 1;
    OutputFile file(arguments_.out);
    file.write(
        fmt::format("# framerate: {:.9g} fps\n# id frame x/m y/m z/m\n", 1 / (dt * static_cast<double>(interval))));
    for (size_t k = 0; k < frames_.size(); ++k) {
      std::vector<Fix> fixes;
      add_fixes(frames_[k], ids_, fixes);
      std::string text;
      for (const Fix& fix : fixes)
        fmt::format_to(std::back_inserter(text), "{} {} {:.4f}\n", fix.id, fix.frame->step / interval,
                       fmt::join(fix.position, " "));
      file.write(text);
      bar_.update(100 * (k + 1) / frames_.size());
    }
    file.commit();
    print(fmt::format("{}: {} agents in {} frames, in world coordinates\n", arguments_.out, with_commas(ids_.size()),
                      with_commas(frames_.size())));
  }

  void choose_frames() {
    const std::vector<FrameEntry>& all = recording_.frames();
    for (size_t k = 0; k < all.size(); ++k) {
      if (all[k].step % arguments_.every == 0) frames_.push_back(k);
    }
    if (frames_.empty())
      bad_input("{}: it has no frame to write; leave out --every, or record the run again", arguments_.recording);
  }

  void choose_agents() {
    const auto species = static_cast<u32>(std::ranges::find(species_, arguments_.species) - species_.begin());
    if (!arguments_.species.empty() && species == species_.size())
      bad_input("--species: the recording has no species '{}'{}", arguments_.species,
                suggest(arguments_.species, species_));
    // Agents may come and go, so every frame counts.
    for (const size_t index : frames_) {
      const Frame frame = recording_.read(index);
      const auto known = std::ssize(ids_);
      for (size_t row = 0; row < frame.ids.size(); ++row) {
        if (frame.species[row] >= species_.size())
          bad_input("{}: it is damaged; use another copy", arguments_.recording);
        if (arguments_.species.empty() || frame.species[row] == species) ids_.push_back(frame.ids[row]);
      }
      std::inplace_merge(ids_.begin(), ids_.begin() + known, ids_.end());
      ids_.erase(std::unique(ids_.begin(), ids_.end()), ids_.end());
    }
    if (!arguments_.sample || *arguments_.sample >= ids_.size()) return;
    // By a hash of the id, so that a sample is the same each time, and part of any larger one.
    std::ranges::nth_element(ids_, ids_.begin() + *arguments_.sample, {}, [](u32 id) { return mix(id + 1ULL); });
    ids_.resize(*arguments_.sample);
    std::ranges::sort(ids_);
  }

  FeatureLayer layer() const {
    FeatureLayer layer = agent_layer(!labels_.empty(), dimensions_);
    layer.has_tracks = has_lines_;
    if (has_lines_) {
      layer.fields.insert(layer.fields.end(), {{"start", Type::kTime}, {"end", Type::kTime}});
      return layer;
    }
    layer.fields.insert(
        layer.fields.end(),
        {{"time", Type::kTime}, {"step", Type::kWhole}, {"seconds", Type::kReal}, {"energy", Type::kReal}});
    add_motion_fields(layer);
    for (const std::string& name : recording_.own_columns()) layer.fields.emplace_back(name, Type::kReal);
    return layer;
  }

  void add_fixes(size_t index, std::span<const u32> ids, std::vector<Fix>& fixes) const {
    const Frame frame = recording_.read(index);
    std::vector<std::vector<double>> columns;
    for (const std::string& name : recording_.own_columns()) {
      if (!has_lines_) columns.push_back(recording_.read_column<double>(name, index));
    }
    for (size_t row = 0; row < frame.ids.size(); ++row) {
      if (!std::ranges::binary_search(ids, frame.ids[row])) continue;
      Fix& fix = fixes.emplace_back(Fix{.id = frame.ids[row],
                                        .species = frame.species[row],
                                        .frame = &recording_.frames()[index],
                                        .energy = frame.energies[row]});
      std::copy_n(&frame.positions[3 * row], 3, fix.position.begin());
      std::copy_n(&frame.velocities[3 * row], 3, fix.velocity.begin());
      for (const std::vector<double>& column : columns) fix.own.push_back(column[row]);
    }
  }

  static std::vector<Coordinates> places_of(const std::vector<Fix>& fixes, const FeatureFile& file) {
    std::vector<Coordinates> places(fixes.size());
    std::ranges::transform(fixes, places.begin(), &Fix::position);
    file.convert(places);
    return places;
  }

  FeatureWriter::Cell id_of(const Fix& fix) {
    if (labels_.empty()) return static_cast<double>(fix.id);
    return labels_.try_emplace(fix.id, std::to_string(fix.id)).first->second;
  }

  void write_points(const std::vector<Fix>& fixes, FeatureFile& file) {
    const std::vector<Coordinates> places = places_of(fixes, file);
    for (size_t k = 0; k < fixes.size(); ++k) {
      const Fix& fix = fixes[k];
      std::vector<FeatureWriter::Cell> cells = {
          id_of(fix),      species_[fix.species], start_ + fix.frame->time, static_cast<double>(fix.frame->step),
          fix.frame->time, as_written(fix.energy)};
      add_motion_cells(places[k], std::span(fix.velocity).first(dimensions_), cells);
      // A whole number may have more digits than a float holds.
      for (const double x : fix.own) cells.emplace_back(x == std::floor(x) ? x : as_written(static_cast<float>(x)));
      file.writer().add_point(places[k], cells);
    }
  }

  bool wraps_between(const Fix& from, const Fix& to) const {
    return std::ranges::any_of(std::array{0, 1, 2}, [&](int a) {
      return period_[a] > 0 && a < dimensions_ && std::abs(to.position[a] - from.position[a]) > period_[a] / 2;
    });
  }

  // A track is cut where it crosses the edge of a wrapping world, or the antimeridian.
  void write_lines(const std::vector<Fix>& fixes, FeatureFile& file) {
    const std::vector<Coordinates> places = places_of(fixes, file);
    for (size_t first = 0, end = 0; first < fixes.size(); first = end) {
      std::vector<std::vector<Coordinates>> lines = {{places[first]}};
      for (end = first + 1; end < fixes.size() && fixes[end].id == fixes[first].id; ++end) {
        const bool jumps = file.system().is_geographic && std::abs(places[end][0] - places[end - 1][0]) > 180;
        if (jumps || wraps_between(fixes[end - 1], fixes[end])) lines.emplace_back();
        lines.back().push_back(places[end]);
      }
      const std::array<FeatureWriter::Cell, 4> cells = {id_of(fixes[first]), species_[fixes[first].species],
                                                        start_ + fixes[first].frame->time,
                                                        start_ + fixes[end - 1].frame->time};
      file.writer().add_track(lines, cells);
    }
  }

  const ExportArguments& arguments_;
  const Recording recording_;
  const std::vector<std::string> species_ = recording_.species();
  std::map<u32, std::string> labels_ = recording_.labels();
  const int dimensions_ = recording_.dimensions();
  // CSV has no lines, so there --tracks writes the points, sorted by agent.
  const bool has_lines_ = arguments_.tracks && format_of(arguments_.out, kFeatureEndings) != ".csv";
  ProgressBar bar_;
  double start_ = 0;
  Coordinates period_ = {};  // The size of a wrapping world, and otherwise zero.
  std::vector<size_t> frames_;
  std::vector<u32> ids_;  // Sorted.
};

}  // namespace

int export_recording(const ExportArguments& arguments) {
  FileGuard guard;
  guard.reads(arguments.recording, "the recording");
  guard.writes(arguments.out, "--out", kExportEndings);
  check_no_layers_are_lost(arguments.out);
  Value scenario = parse_toml(Recording(arguments.recording).scenario(), arguments.recording);
  for_each_path(scenario,
                [&](const std::string& path) { guard.reads(path, "a file that the recorded scenario reads"); });
  Exporter(arguments).write();
  return 0;
}

}  // namespace drove::cli
