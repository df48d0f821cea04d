#include "cli/summary.h"

#include <cmath>

#include "cli/console.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"

namespace drove::cli {
namespace {

std::string counted(std::uint64_t count, const char* noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

// "lines.door.flow" becomes {"lines": {"door": {"flow": ...}}}. NaN becomes null.
void add_figures(const std::map<std::string, double>& figures, Json& json) {
  for (const auto& [key, value] : figures) {
    const size_t first = key.find('.');
    const size_t last = key.rfind('.');
    const std::string name = key.substr(last + 1);
    Json& entry = first == std::string::npos
                      ? json[key]
                      : json[key.substr(0, first)][key.substr(first + 1, last - first - 1)][name];
    const bool is_whole = name == "count" || name == "forward" || name == "backward" || name == "backlog";
    entry = is_whole ? Json(static_cast<std::uint64_t>(value)) : std::isnan(value) ? Json() : Json(value);
  }
}

std::string figures_in_words(const Json& summary) {
  std::string text;
  const auto add = [&](const std::string& label, const std::string& words) {
    text += fmt::format("  {:<15} {}\n", label, words);
  };
  const auto passed = [](const Json& count, const Json& flow) {
    return with_commas(count) + (flow.is_null() ? "" : fmt::format(" at {:.2f} a second", flow.get<double>()));
  };
  const auto for_each_in = [&](const char* table, const auto& describe) {
    if (!summary.contains(table)) return;
    for (const auto& [name, one] : summary[table].items()) describe(name, one);
  };
  if (summary.contains("evacuation_time")) {
    const Json& time = summary["evacuation_time"];
    add("evacuation time", time.is_null() ? fmt::format("not over after {:g} s", summary["time"].get<double>())
                                          : fmt::format("{:.1f} s", time.get<double>()));
  }
  for_each_in("exits", [&](const std::string& name, const Json& one) {
    add("exit " + name, passed(one["count"], one["flow"]));
  });
  for_each_in("lines", [&](const std::string& name, const Json& one) {
    add("line " + name, fmt::format("{}; {} forward and {} backward", passed(one["count"], one["flow"]),
                                    with_commas(one["forward"]), with_commas(one["backward"])));
  });
  for_each_in("areas", [&](const std::string& name, const Json& one) {
    add("area " + name, one["mean_speed"].is_null()
                            ? "always empty"
                            : fmt::format("{:.2f} a square meter at {:.2f} m/s, on average",
                                          one["mean_density"].get<double>(), one["mean_speed"].get<double>()));
  });
  if (summary.contains("backlog")) add("backlog", with_commas(summary["backlog"]) + " waiting to enter");
  return text;
}

}  // namespace

Json summarize(World& world, const Outcome& outcome, bool with_groups) {
  const Options& options = options_of(world);
  const size_t bytes = bytes_in_use(world);
  const std::vector<Statistics> species = quick_statistics(world);
  const Statistics all = combined(species);
  Json json = {{"agents", all.count},
               {"steps", outcome.steps},
               {"step", world.steps_taken()},
               {"time", world.time()},
               {"backend", name_of(options.backend)},
               {"device", device_name(world)}};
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
  add_figures(world.measurements(), json);
  const std::vector<std::string> names = world.species();
  const auto groups = with_groups ? world.groups() : std::vector<std::vector<std::uint64_t>>();
  for (size_t k = 0; k < names.size(); ++k) {
    Json& one = json["species"][names[k]] = {{"count", species[k].count}};
    if (with_groups) one["group_sizes"] = groups[k];
    if (!species[k].own.empty()) one["own"] = species[k].own;
  }
  if (Cluster* cluster = cluster_of(world)) {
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

std::string in_words(const Json& summary) {
  std::string where = summary["device"].get<std::string>();
  if (summary.contains("threads"))
    where += fmt::format(" ({} threads, {})", summary["threads"].get<int>(), summary["simd"].get<std::string>());
  if (summary.contains("ranks")) where += fmt::format(", {} ranks", summary["ranks"].get<int>());
  std::string text =
      fmt::format("{} after {} on {}\n", counted(summary["agents"], "agent"), counted(summary["step"], "step"), where);
  const double millions = summary["agent_steps_per_second"].get<double>() / 1e6;
  text += fmt::format("  speed           {:.{}f} million agent-steps per second, {:.2f} s in all\n", millions,
                      millions < 1 ? 4 : 1, summary["step_seconds"].get<double>());
  text += fmt::format("  mean neighbors  {:.1f}\n  polarization    {:.3f}\n  mean energy     {:.1f} J/kg\n",
                      summary["mean_neighbors"].get<double>(), summary["polarization"].get<double>(),
                      summary["mean_energy"].get<double>());
  for (const char* event : {"arrivals", "catches"}) {
    if (summary[event] > 0) text += fmt::format("  {:<15} {}\n", event, with_commas(summary[event]));
  }
  for (const auto& [name, species] : summary["species"].items()) {
    if (species.contains("group_sizes"))
      text += fmt::format("  groups of {}: {}\n", name, species["group_sizes"].size());
    if (!species.contains("own")) continue;
    for (const auto& [key, value] : species["own"].items())
      text += fmt::format("  {} of {}: {:.6g}\n", key, name, value.get<double>());
  }
  return text + figures_in_words(summary) +
         fmt::format("  state hash      {}\n", summary["state_hash"].get<std::string>());
}

}  // namespace drove::cli
