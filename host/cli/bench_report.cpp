#include "cli/bench_report.h"

#include <algorithm>

#include "cli/console.h"
#include "core/fail.h"
#include "drove/world.hpp"
#include "io/text.h"

namespace drove::cli {
namespace {

constexpr std::array kColumns = {"scene",
                                 "agents",
                                 "steps",
                                 "backend",
                                 "simd",
                                 "threads",
                                 "agent_steps_per_second",
                                 "ms_per_step",
                                 "fastest_ms",
                                 "slowest_ms",
                                 "bytes_per_agent",
                                 "mean_neighbors",
                                 "state_hash"};

std::string device_name(const Json& result) {
  return result["backend"] == "cuda"
             ? "cuda"
             : fmt::format("{} x{}", result["simd"].get<std::string>(), result["threads"].get<int>());
}

std::string version_and_hardware(const Json& machine) {
  std::string text = fmt::format("drove {} on {} (up to {} threads)", version(),
                                 machine["cpu"]["name"].get<std::string>(), machine["cpu"]["threads"].get<int>());
  for (const Json& gpu : machine["cuda"]["devices"]) text += "; " + gpu.value("name", "an unusable GPU");
  return text;
}

}  // namespace

std::string line_of(const Json& result) {
  const auto number = [&](const char* key) { return result[key].get<double>(); };
  std::string stages;
  for (const auto& [stage, milliseconds] : result["stage_ms"].items())
    stages += fmt::format(" {} {:.2f}", stage, milliseconds.get<double>());
  return fmt::format("{:<8} {:>11} {:<10} {:>14.1f} M {:>8.2f} {:>6.1f}% {:>7.1f} {:>9.1f} {}\n",
                     result["scene"].get<std::string>(), with_commas(result["agents"]), device_name(result),
                     number("agent_steps_per_second") / 1e6, number("ms_per_step"),
                     100 * (number("slowest_ms") - number("fastest_ms")) / std::max(number("ms_per_step"), 1e-9),
                     number("bytes_per_agent"), number("mean_neighbors"), stages);
}

std::string heading(const Json& machine) {
  return version_and_hardware(machine) +
         "\nscene         agents device        agent-steps/s  ms/step  spread B/agent neighbors  stages (ms)\n";
}

std::string to_csv(const Json& results) {
  std::string text = fmt::format("{}\n", fmt::join(kColumns, ","));
  for (const Json& result : results) {
    for (const char* column : kColumns)
      text += (result[column].is_string() ? csv_text(result[column].get<std::string>()) : result[column].dump()) + ",";
    text.back() = '\n';
  }
  return text;
}

Plot to_plot(const Json& report, bool by_threads) {
  Plot plot = {"Throughput: median, fastest and slowest repeat", by_threads ? "threads" : "agents",
               "million agent-steps per second", !by_threads};
  plot.subtitle = version_and_hardware(report["machine"]);
  for (const Json& result : report["results"]) {
    const double agents = std::max(result["agents"].get<double>(), 1.0);
    const auto speed = [&](const char* key) { return agents / 1e3 / std::max(result[key].get<double>(), 1e-9); };
    const std::string name = result["scene"].get<std::string>() + ", " +
                             (by_threads ? result["simd"].get<std::string>() : device_name(result));
    plot.points_of(name).push_back({by_threads ? result["threads"].get<double>() : agents, speed("ms_per_step"),
                                    speed("slowest_ms"), speed("fastest_ms")});
  }
  return plot;
}

}  // namespace drove::cli
