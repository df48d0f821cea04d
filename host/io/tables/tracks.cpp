#include "io/tables/tracks.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "core/fail.h"

namespace drove {
namespace {

// "7" and "7.0" are numbers. "007" and "F53" are names, and keep their spelling.
std::optional<u32> plain_id(std::string_view label) {
  if (label.ends_with(".0")) label.remove_suffix(2);
  u32 id = 0;
  const auto [end, error] = std::from_chars(label.data(), label.data() + label.size(), id);
  const bool plain =
      error == std::errc() && end == label.data() + label.size() && (label[0] != '0' || label.size() == 1);
  return plain && id < kernels::kNone - 1 ? std::optional(id) : std::nullopt;
}

// Returns whether all labels were numbers.
bool number_labels(AgentTable& table) {
  std::vector<u32> ids;
  ids.reserve(table.labels.size());
  for (const std::string& label : table.labels) {
    const std::optional<u32> id = plain_id(label);
    if (!id) return false;
    ids.push_back(*id);
  }
  table.ids = std::move(ids);
  table.labels = {};
  return true;
}

void check_speeds(AgentTable& agents, const std::string& time_header) {
  constexpr float kFastest = 150;  // m/s. A diving falcon reaches about 100.
  const auto fast =
      std::ranges::find_if(agents.velocities, [](const auto& v) { return std::hypot(v[0], v[1], v[2]) > kFastest; });
  if (fast == agents.velocities.end()) return;
  agents.warnings.push_back(
      fmt::format("{}:{}: it would take over {} m/s to reach the next fix. Check that fix, and the unit of '{}', which "
                  "agents.date_format or agents.frame_rate can give",
                  agents.file, agents.lines[fast - agents.velocities.begin()], kFastest, time_header));
}

// `rows` has the first row of each agent.
std::vector<double> first_times(const Times& times, const std::vector<u32>& rows, const std::string& file) {
  if (rows.empty()) return {};
  if (!times.seconds_per_unit) bad_input("{}: its times are frames; set agents.frame_rate", file);
  constexpr double kSince1970 = 1e8;  // Seconds. No run lasts three years.
  const double earliest = std::ranges::min(times.values);
  const double start = times.are_dates || earliest * *times.seconds_per_unit > kSince1970 ? earliest : 0;
  std::vector<double> seconds(rows.size());
  std::ranges::transform(rows, seconds.begin(),
                         [&](u32 row) { return (times.values[row] - start) * *times.seconds_per_unit; });
  return seconds;
}

// The rows of each animal, in the order in which the animals first appear.
std::vector<std::vector<u32>> group_rows(const AgentTable& table) {
  std::unordered_map<std::string_view, size_t> numbers;
  std::vector<std::vector<u32>> animals;
  for (u32 row = 0; row < table.labels.size(); ++row) {
    const auto [entry, is_new] = numbers.try_emplace(table.labels[row], animals.size());
    if (is_new) animals.emplace_back();
    animals[entry->second].push_back(row);
  }
  return animals;
}

// One animal's rows, in the order of their times.
class Track {
 public:
  Track(std::vector<u32> rows, const AgentTable& table, const Times& times)
      : rows_(std::move(rows)), table_(table), times_(times) {
    std::ranges::stable_sort(rows_, {}, [&](u32 row) { return times.values[row]; });
  }

  // Appends the animal as it is at the chosen time, or at its first fix, unless the track does not cover that time.
  void add_to(AgentTable& agents, bool with_velocity) const {
    const double time = times_.chosen.value_or(time_of(0));
    if (time < time_of(0) || time > time_of(rows_.size() - 1)) return;
    const size_t after = first_from(time);
    const size_t before = time_of(after) == time ? after : after - 1;
    const double fraction = before == after ? 0 : (time - time_of(before)) / (time_of(after) - time_of(before));
    Coordinates& position = agents.positions.emplace_back();
    for (int a = 0; a < 3; ++a) position[a] = std::lerp(position_of(before)[a], position_of(after)[a], fraction);
    if (!table_.velocities.empty()) {
      agents.velocities.push_back(table_.velocities[rows_[before]]);
    } else if (with_velocity) {
      agents.velocities.push_back(velocity_from(before));
    }
    agents.lines.push_back(table_.lines[rows_[before]]);
    agents.labels.push_back(table_.labels[rows_[before]]);
    for (const auto& [header, values] : table_.numbers) agents.numbers[header].push_back(values[rows_[before]]);
  }

  u32 first_row() const { return rows_.front(); }

 private:
  double time_of(size_t fix) const { return times_.values[rows_[fix]]; }
  const Coordinates& position_of(size_t fix) const { return table_.positions[rows_[fix]]; }
  size_t first_from(double time) const {
    return std::ranges::lower_bound(rows_, time, {}, [&](u32 row) { return times_.values[row]; }) - rows_.begin();
  }

  // The velocity from this fix to the next one in time. The last fix takes that from the one before it.
  std::array<float, 3> velocity_from(size_t fix) const {
    size_t other = first_from(std::nextafter(time_of(fix), INFINITY));
    if (other == rows_.size() && fix == 0) return {};
    if (other == rows_.size()) other = fix - 1;
    const double seconds = (time_of(other) - time_of(fix)) * times_.seconds_per_unit.value_or(1);
    std::array<float, 3> velocity = {};
    for (int a = 0; a < 3; ++a) {
      const double speed = (position_of(other)[a] - position_of(fix)[a]) / seconds;
      velocity[a] = std::abs(speed) < 1e9 ? static_cast<float>(speed) + 0.0f : 0;
    }
    return velocity;
  }

  std::vector<u32> rows_;
  const AgentTable& table_;
  const Times& times_;
};

AgentTable sample_tracks(TableRows& rows, const std::vector<std::vector<u32>>& animals, const TableRequest& request) {
  const AgentTable& table = rows.table;
  const Times times = read_times(rows.time, request, rows.table);
  AgentTable agents = {
      .file = table.file, .georeference = table.georeference, .survey = table.survey, .warnings = table.warnings};
  const bool wants_velocities = request.velocities_from_fixes && table.velocities.empty();
  std::vector<u32> first_rows;
  for (const std::vector<u32>& animal : animals) {
    const Track track(animal, table, times);
    track.add_to(agents, wants_velocities && times.seconds_per_unit);
    first_rows.push_back(track.first_row());
  }
  if (wants_velocities) check_speeds(agents, rows.time.header);
  if (!times.values.empty()) {
    const auto [first, last] = std::ranges::minmax(times.values);
    agents.survey.first_time = times.are_dates ? iso_time(first) : fmt::format("{}", first);
    agents.survey.last_time = times.are_dates ? iso_time(last) : fmt::format("{}", last);
  }
  if (request.wants_first_times) {
    agents.first_times = first_times(times, first_rows, table.file);
  } else if (times.values.empty()) {
    return agents;
  } else if (!times.chosen) {
    agents.warnings.push_back(
        fmt::format("{}: {} rows are the tracks of {} animals; each starts at its first fix. Set agents.time to choose "
                    "another time",
                    table.file, table.lines.size(), animals.size()));
  } else if (agents.lines.empty()) {
    bad_input(
        "{}: no track covers agents.time; choose a time between the first and last fix of an animal, from {} to {}",
        table.file, agents.survey.first_time, agents.survey.last_time);
  } else if (agents.lines.size() < animals.size()) {
    agents.warnings.push_back(fmt::format("{}: {} of {} animals were not tracked at agents.time, and are left out",
                                          table.file, animals.size() - agents.lines.size(), animals.size()));
  }
  if (wants_velocities && !times.seconds_per_unit) {
    agents.warnings.push_back(fmt::format(
        "{}: '{}' is not in seconds, so they start at rest; set agents.frame_rate to take velocities from the fixes",
        table.file, rows.time.header));
  }
  return agents;
}

}  // namespace

AgentTable agents_of(TableRows rows, const TableRequest& request) {
  AgentTable& table = rows.table;
  if (rows.time.times.empty() && !request.time && number_labels(table)) return std::move(table);
  if (request.wants_first_times && table.labels.empty()) {
    std::vector<u32> all(table.lines.size());
    std::iota(all.begin(), all.end(), 0);
    table.first_times = first_times(read_times(rows.time, request, table), all, table.file);
    return std::move(table);
  }
  const std::vector<std::vector<u32>> animals = group_rows(table);
  const auto repeated = std::ranges::find_if(animals, [](const auto& track) { return track.size() > 1; });
  if (repeated != animals.end() && rows.time.times.empty()) {
    bad_input("{}:{}: id '{}' is also on line {}; give each agent its own id, or add a time column if these are tracks",
              table.file, table.lines[(*repeated)[1]], table.labels[(*repeated)[0]], table.lines[(*repeated)[0]]);
  }
  if (repeated != animals.end() || request.time || request.wants_first_times)
    table = sample_tracks(rows, animals, request);
  number_labels(table);
  return std::move(table);
}

}  // namespace drove
