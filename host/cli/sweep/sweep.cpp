#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <future>

#include "cli/console.h"
#include "cli/files/plot_file.h"
#include "cli/setup.h"
#include "cli/sweep/facts_file.h"
#include "cli/sweep/plot.h"
#include "cli/sweep/table.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "io/delimited.h"
#include "io/text.h"

namespace drove::cli {
namespace {

size_t index_of(const std::string& name, const std::vector<std::string>& names, const std::string& problem) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) bad_input("{} '{}'{}", problem, name, suggest(name, names));
  return static_cast<size_t>(found - names.begin());
}

// The statistics to print. The first is also plotted.
std::vector<Chosen> chosen_statistics(const SweepArguments& arguments, const SweepPlan& plan) {
  const size_t species =
      arguments.species.empty() ? 0 : index_of(arguments.species, plan.species(), "--species: unknown species");
  std::vector<Chosen> chosen;
  const auto choose = [&](const std::string& name, const std::string& flag) -> Chosen& {
    const auto found = std::ranges::find(chosen, name, &Chosen::name);
    if (found != chosen.end()) return *found;
    return chosen.emplace_back(
        Chosen{name, index_of(name, measurement_names(plan.figures(), true), flag + ": unknown statistic"), species});
  };
  if (!arguments.statistic.empty()) choose(arguments.statistic, "--stat");
  for (const std::string& match : arguments.matches) {
    const size_t sign = match.find('=');
    const std::optional<double> target =
        sign != std::string::npos ? parse_number(trimmed(std::string_view(match).substr(sign + 1))) : std::nullopt;
    if (!target || !std::isfinite(*target)) bad_input("--match {}: write STAT=NUMBER, such as speed=1.2", match);
    Chosen& statistic = choose(std::string(trimmed(match.substr(0, sign))), "--match");
    if (statistic.target) bad_input("--match {}: {} has a value already; give only one", match, statistic.name);
    statistic.target = target;
  }
  if (chosen.empty())
    choose(std::ranges::count(plan.figures(), "evacuation_time") > 0 ? "evacuation_time" : "polarization", "--stat");
  return chosen;
}

// By default the plot lies beside the table. If the table goes to a stream, the default is no plot, and an empty path.
std::string plot_path_of(const SweepArguments& arguments) {
  if (!arguments.plot.empty() || is_stream(arguments.out)) return arguments.plot;
  return std::filesystem::path(arguments.out).replace_extension(".svg").string();
}

SweepPlan plan_sweep(const SweepArguments& arguments, const Cluster* cluster) {
  FileGuard guard;
  if (is_first(cluster)) {
    if (arguments.out.empty()) bad_input("--out: the name is empty; give one, such as sweep.csv");
    guard.writes(arguments.out, "--out", {".csv"});
    guard.writes(facts_path(arguments.out), "the facts of --out");
    check_plot(guard, plot_path_of(arguments));
  }
  const SetupProgress progress("reading the scenario of each combination", is_first(cluster));
  check_agents_fit(arguments.scenario.agents, options_of(arguments.device, cluster));
  return {arguments, guard};
}

class Sweep {
 public:
  Sweep(const SweepArguments& arguments, Cluster* cluster)
      : arguments_(arguments),
        cluster_(cluster),
        plan_(plan_sweep(arguments, cluster)),
        statistics_(chosen_statistics(arguments, plan_)),
        with_groups_(arguments.groups || std::ranges::max(statistics_, {}, &Chosen::column).column >=
                                             measurement_names(plan_.figures(), false).size()),
        columns_(measurement_names(plan_.figures(), with_groups_)),
        options_(resolve(options_of(arguments.device, cluster, rules_in(arguments.scenario.rules)))) {
    // Small worlds gain nothing from threads or a GPU, so each gets one core.
    constexpr size_t kSmall = 50'000;
    if (plan_.most_agents() <= kSmall && arguments.device.backend != "cuda") {
      options_.backend = Backend::kCpu;
      workers_ = std::exchange(options_.threads, 1);
    }
  }

  int run() {
    Facts facts = plan_.facts_of_all_runs();
    if (with_groups_) facts["--groups"] = {"given"};
    check_ranks_agree(cluster_, facts);
    const std::vector<u32> waiting = is_first(cluster_) ? open_table() : std::vector<u32>();
    catch_signals();
    const int signal = cluster_ != nullptr ? run_on_ranks(cluster_->share(waiting)[0]) : run_here(waiting);
    if (table_) report(*table_, signal != 0);
    return exit_status(signal);
  }

 private:
  // Returns the runs that are still to do.
  std::vector<u32> open_table() {
    warn(plan_.warnings());
    std::vector<u32> waiting = table_.emplace(arguments_.out, plan_, columns_).waiting();
    if (waiting.size() < plan_.size())
      print(fmt::format("{} holds {} of the {} runs already\n", arguments_.out, plan_.size() - waiting.size(),
                        plan_.size()));
    return waiting;
  }

  void report(const SweepTable& table, bool was_interrupted) const {
    table.finish();
    const std::string plot = plot_path_of(arguments_);
    if (!plot.empty()) write_plot(plot, plot_sweep(plan_, table.results(), statistics_[0]));
    print(table_of_means(plan_, table.results(), statistics_));
    warn(missing_values(table.results(), statistics_));
    if (!was_interrupted) warn(targets_out_of_reach(plan_, table.results(), statistics_));
    print(fmt::format("{} of {} runs are in {}{}{}\n", plan_.size() - table.waiting().size(), plan_.size(),
                      arguments_.out, plot.empty() ? "" : ", and the plot is " + plot,
                      was_interrupted ? "; run the same command again to go on" : ""));
  }

  // Empty if it was interrupted.
  Measurements simulate(size_t run) const {
    try {
      World world(plan_.scenario(run), options_);
      plan_.check_unchanged(run, *model_of(world));
      Measurements result = plan_.window().measure(world, with_groups_);
      for (const std::string& warning : run_warnings(world))
        warn({fmt::format("the run with {}seed {}: {}", plan_.settings_of(run), plan_.seed(run), warning)});
      return result;
    } catch (const Error& error) {
      throw Error(error.kind(),
                  fmt::format("the run with {}seed {}: {}", plan_.settings_of(run), plan_.seed(run), error.what()));
    }
  }

  // Simulates the runs in parallel. Calls to `finished` are serialized.
  void simulate_all(std::span<const u32> runs, const std::function<void(u32, Measurements)>& finished) const {
    std::atomic<size_t> next = 0;
    std::mutex mutex;
    const auto work = [&] {
      try {
        for (size_t k = next++; k < runs.size() && stop_signal() == 0; k = next++) {
          Measurements result = simulate(runs[k]);
          const std::lock_guard lock(mutex);
          if (!result.empty()) finished(runs[k], std::move(result));
        }
      } catch (...) {
        next = runs.size();
        throw;
      }
    };
    std::vector<std::future<void>> workers(workers_);
    for (std::future<void>& worker : workers) worker = std::async(std::launch::async, work);
    for (std::future<void>& worker : workers) worker.get();
  }

  void keep(u32 run, Measurements result, ProgressBar& bar) {
    if (table_) table_->add(run, std::move(result));
    bar.update(++finished_);
  }

  int run_here(const std::vector<u32>& runs) {
    ProgressBar bar(runs.size(), "runs");
    simulate_all(runs, [&](u32 run, Measurements result) { keep(run, std::move(result), bar); });
    return stop_signal();
  }

  // Divides the runs among the ranks in rounds. After each round, rank 0 collects and writes the results.
  int run_on_ranks(const std::vector<u32>& runs) {
    ProgressBar bar(runs.size(), "runs", is_first(cluster_));
    const size_t round = 2 * cluster_->total(workers_);
    int signal = 0;
    for (size_t first = 0; first < runs.size() && signal == 0; first += round) {
      std::vector<u32> mine;
      for (size_t k = first + cluster_->rank(); k < std::min(first + round, runs.size()); k += cluster_->size())
        mine.push_back(runs[k]);
      std::vector<Cluster::Message> outgoing(cluster_->size());
      simulate_all(mine, [&](u32 run, const Measurements& result) { pack(run, result, outgoing[0]); });
      for (const Cluster::Message& message : cluster_->exchange(outgoing)) {
        for (auto word = message.begin(); word != message.end();) {
          const u32 run = *word++;
          keep(run, unpack(word), bar);
        }
      }
      signal = -stop_signal();
      cluster_->minimum(std::span(&signal, 1));
    }
    return -signal;
  }

  static void pack(u32 run, const Measurements& result, Cluster::Message& message) {
    message.push_back(run);
    for (const std::vector<double>& values : result) {
      for (const double value : values)
        std::ranges::copy(std::bit_cast<std::array<u32, 2>>(value), std::back_inserter(message));
    }
  }

  Measurements unpack(Cluster::Message::const_iterator& word) const {
    Measurements result(plan_.species().size(), std::vector<double>(columns_.size()));
    for (std::vector<double>& values : result) {
      for (double& value : values) value = std::bit_cast<double>(std::array{*word++, *word++});
    }
    return result;
  }

  const SweepArguments& arguments_;
  Cluster* cluster_;
  SweepPlan plan_;
  std::vector<Chosen> statistics_;
  bool with_groups_;
  std::vector<std::string> columns_;
  Options options_;
  size_t workers_ = 1, finished_ = 0;
  std::optional<SweepTable> table_;  // On rank 0.
};

}  // namespace

int sweep(const SweepArguments& arguments, Cluster* cluster) { return Sweep(arguments, cluster).run(); }

}  // namespace drove::cli
