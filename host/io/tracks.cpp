#include "io/tracks.h"

#include <algorithm>
#include <charconv>
#include <cmath>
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

void add_between(AgentTable& agents, const AgentTable& rows, u32 before, u32 after, double fraction) {
  Coordinates& position = agents.positions.emplace_back();
  for (int a = 0; a < 3; ++a) position[a] = std::lerp(rows.positions[before][a], rows.positions[after][a], fraction);
  if (!rows.velocities.empty()) agents.velocities.push_back(rows.velocities[before]);
  agents.lines.push_back(rows.lines[before]);
  agents.labels.push_back(rows.labels[before]);
}

AgentTable sample_tracks(const TableRows& rows, std::vector<std::vector<u32>> animals) {
  const AgentTable& table = rows.table;
  AgentTable agents;
  agents.file = table.file;
  agents.georeference = table.georeference;
  agents.warnings = table.warnings;
  const auto time_of = [&](u32 row) { return rows.times[row]; };
  if (const auto bad = std::ranges::find_if(rows.times, [](double time) { return std::isnan(time); });
      bad != rows.times.end()) {
    bad_input(
        "{}:{}: the time is unreadable, or ambiguous as 01/02/2024 is; write a number, or the year first as in "
        "2024-02-01 13:30:00",
        table.file, table.lines[bad - rows.times.begin()]);
  }
  for (std::vector<u32>& track : animals) {
    std::ranges::stable_sort(track, {}, time_of);
    const double time = rows.chosen_time.value_or(time_of(track.front()));
    const auto after = std::ranges::lower_bound(track, time, {}, time_of);
    if (after == track.end() || time < time_of(track.front())) continue;
    const u32 before = time_of(*after) == time ? *after : after[-1];
    add_between(agents, table, before, *after,
                before == *after ? 0 : (time - time_of(before)) / (time_of(*after) - time_of(before)));
  }
  if (!rows.chosen_time) {
    agents.warnings.push_back(
        fmt::format("{}: {} rows are the tracks of {} animals; each starts at its first fix. Set agents.time to choose "
                    "another time",
                    table.file, table.lines.size(), animals.size()));
  } else if (agents.lines.empty()) {
    bad_input("{}: no track covers agents.time; choose a time between the first and last fix of an animal", table.file);
  } else if (agents.lines.size() < animals.size()) {
    agents.warnings.push_back(fmt::format("{}: {} of {} animals were not tracked at agents.time, and are left out",
                                          table.file, animals.size() - agents.lines.size(), animals.size()));
  }
  return agents;
}

}  // namespace

AgentTable agents_of(TableRows rows) {
  AgentTable& table = rows.table;
  if (rows.times.empty() && number_labels(table)) return std::move(table);
  std::vector<std::vector<u32>> animals = group_rows(table);
  const auto repeated = std::ranges::find_if(animals, [](const auto& track) { return track.size() > 1; });
  if (repeated != animals.end() && rows.times.empty()) {
    bad_input("{}:{}: id '{}' is also on line {}; give each agent its own id, or add a time column if these are tracks",
              table.file, table.lines[(*repeated)[1]], table.labels[(*repeated)[0]], table.lines[(*repeated)[0]]);
  }
  if (repeated != animals.end() || rows.chosen_time) table = sample_tracks(rows, std::move(animals));
  number_labels(table);
  return std::move(table);
}

}  // namespace drove
