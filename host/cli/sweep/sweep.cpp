#include <algorithm>
#include <atomic>
#include <bit>
#include <future>

#include "cli/console.h"
#include "cli/setup.h"
#include "cli/sweep/plot.h"
#include "cli/sweep/table.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/front_end.h"

namespace drove::cli {
namespace {

class Sweep {
 public:
  Sweep(const SweepArguments& arguments, Cluster* cluster)
      : arguments_(arguments),
        cluster_(cluster),
        plan_(arguments),
        with_groups_(arguments.groups || arguments.statistic.find("group") != std::string::npos),
        columns_(measurement_names(with_groups_)),
        options_(resolve(options_of(arguments.device, cluster))),
        plot_path_(arguments.plot.empty() ? std::filesystem::path(arguments.out).replace_extension(".svg").string()
                                          : arguments.plot) {
    plotted_ = {arguments.statistic, index_of(arguments.statistic, columns_, "--stat: unknown statistic")};
    if (!arguments.species.empty())
      plotted_.species = index_of(arguments.species, plan_.species(), "--species: unknown species");
    if (plot_path_ == arguments.out) bad_input("{}: it is both --out and --plot; give each its own file", plot_path_);
    // Small worlds gain nothing from threads or a GPU, so each gets one core.
    constexpr size_t kSmall = 50'000;
    if (plan_.most_agents() <= kSmall && arguments.device.backend != "cuda") {
      options_.backend = Backend::kCpu;
      workers_ = std::exchange(options_.threads, 1);
    }
  }

  int run() {
    const std::vector<u32> waiting = is_first(cluster_) ? open_table() : std::vector<u32>();
    catch_signals();
    const int signal = cluster_ != nullptr ? run_on_ranks(cluster_->share(waiting)[0]) : run_here(waiting);
    if (!table_) return exit_status(signal);

    table_->finish();
    write_file(plot_path_, plot_sweep(plan_, table_->results(), plotted_).to_svg());
    print(fmt::format("{} of {} runs are in {}, and the plot is {}{}\n", plan_.size() - table_->waiting().size(),
                      plan_.size(), arguments_.out, plot_path_,
                      signal != 0 ? "; run the same command again to go on" : ""));
    return exit_status(signal);
  }

 private:
  static size_t index_of(const std::string& name, const std::vector<std::string>& names, const char* problem) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) bad_input("{} '{}'{}", problem, name, suggest(name, names));
    return static_cast<size_t>(found - names.begin());
  }

  // Returns the runs that are still to do.
  std::vector<u32> open_table() {
    warn(plan_.warnings());
    check_writable(plot_path_);
    std::vector<u32> waiting = table_.emplace(arguments_.out, plan_, columns_).waiting();
    if (waiting.size() < plan_.size())
      print(fmt::format("{} holds {} of the {} runs already\n", arguments_.out, plan_.size() - waiting.size(),
                        plan_.size()));
    return waiting;
  }

  // Empty if it was interrupted.
  Measurements simulate(size_t run) const {
    try {
      World world(plan_.scenario(run), options_);
      const std::uint32_t steps = model_of(world)->steps;
      const auto batch = static_cast<std::uint32_t>(std::clamp<size_t>(1'000'000 / (world.size() + 1), 8, 256));
      while (world.steps_taken() < steps) {
        if (stop_signal() != 0) return {};
        world.step(std::min(batch, steps - world.steps_taken()));
      }
      return measurements_of(world, with_groups_);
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
  bool with_groups_;
  std::vector<std::string> columns_;
  Options options_;
  std::string plot_path_;
  Plotted plotted_;
  size_t workers_ = 1, finished_ = 0;
  std::optional<SweepTable> table_;  // On rank 0.
};

}  // namespace

int sweep(const SweepArguments& arguments, Cluster* cluster) {
  check_agents_fit(arguments.scenario.agents, options_of(arguments.device, cluster));
  return Sweep(arguments, cluster).run();
}

}  // namespace drove::cli
