// The CSV is also the journal: each finished run is appended at once, and a second start skips those it finds.
#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <future>

#include "cli/console.h"
#include "cli/setup.h"
#include "cli/sweep_plan.h"
#include "core/devices.h"
#include "core/fail.h"
#include "core/internals.h"
#include "core/limits.h"
#include "core/statistics.h"
#include "io/delimited.h"
#include "io/output_file.h"
#include "io/plot.h"
#include "io/text.h"

namespace drove::cli {
namespace {

using Result = std::vector<std::vector<double>>;  // For each species, its measurements. Empty until it is run.

class Sweep {
 public:
  Sweep(const SweepArguments& arguments, Cluster* cluster)
      : arguments_(arguments),
        cluster_(cluster),
        plan_(arguments),
        names_(measurement_names(arguments.groups || arguments.statistic.find("group") != std::string::npos)),
        options_(resolve(options_of(arguments.device, cluster))),
        results_(plan_.size()),
        plot_path_(arguments.plot.empty() ? std::filesystem::path(arguments.out).replace_extension(".svg").string()
                                          : arguments.plot) {
    statistic_ = index_of(arguments.statistic, names_, "--stat: unknown statistic");
    species_ =
        arguments.species.empty() ? 0 : index_of(arguments.species, plan_.species(), "--species: unknown species");
    if (plot_path_ == arguments.out) bad_input("{}: it is both --out and --plot; give each its own file", plot_path_);
    // Small worlds gain nothing from threads or a GPU, so each gets one core.
    constexpr size_t kSmall = 50'000;
    if (plan_.most_agents() <= kSmall && arguments.device.backend != "cuda") {
      options_.backend = Backend::kCpu;
      workers_ = std::exchange(options_.threads, 1);
    }
  }

  int run() {
    if (is_first(cluster_)) open_journal();
    catch_signals();
    std::vector<u32> waiting;
    for (u32 run = 0; run < plan_.size() && is_first(cluster_); ++run) {
      if (results_[run].empty()) waiting.push_back(run);
    }
    if (is_first(cluster_) && waiting.size() < plan_.size())
      print(fmt::format("{} holds {} of the {} runs already\n", arguments_.out, plan_.size() - waiting.size(),
                        plan_.size()));
    const int signal = cluster_ != nullptr ? run_on_ranks(cluster_->share(waiting)[0]) : run_here(waiting);
    if (!is_first(cluster_)) return exit_status(signal);

    write_file(arguments_.out, table());
    write_file(plot_path_, plot().to_svg());
    const auto done = std::ranges::count_if(results_, [](const Result& result) { return !result.empty(); });
    print(fmt::format("{} of {} runs are in {}, and the plot is {}{}\n", done, plan_.size(), arguments_.out, plot_path_,
                      signal != 0 ? "; run the same command again to go on" : ""));
    return exit_status(signal);
  }

 private:
  static size_t index_of(const std::string& name, const std::vector<std::string>& names, const char* problem) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) bad_input("{} '{}'{}", problem, name, suggest(name, names));
    return static_cast<size_t>(found - names.begin());
  }

  std::string header() const {
    std::string text;
    for (const Variation& variation : plan_.variations())
      text += variation.key != "seed" ? csv_text(variation.key) + "," : "";
    return fmt::format("{}seed,species,{},run\n", text, fmt::join(names_, ","));
  }

  std::string rows(size_t run) const {
    std::string start;
    for (size_t k = 0; k < plan_.variations().size(); ++k) {
      const std::string& value = plan_.variations()[k].values[plan_.choices(run)[k]];
      if (plan_.variations()[k].key != "seed") start += (parse_number(value) ? value : csv_text(value)) + ",";
    }
    std::string text;
    for (size_t k = 0; k < results_[run].size(); ++k) {
      text += fmt::format("{}{},{},{},{}\n", start, plan_.seed(run), csv_text(plan_.species()[k]),
                          fmt::join(results_[run][k], ","), plan_.fingerprint(run));
    }
    return text;
  }

  std::string table() const {
    std::string text = header();
    for (size_t run = 0; run < plan_.size(); ++run) text += rows(run);
    return text;
  }

  void read_journal() {
    std::string text = read_text(arguments_.out, {SIZE_MAX, limits::kLineBytes}).utf8;
    if (text.empty()) return;
    const auto refuse = [&] {
      bad_input("{}: it holds something other than runs of this sweep; remove it, or choose another --out",
                arguments_.out);
    };
    if (!text.starts_with(header())) refuse();
    text.resize(text.rfind('\n') + 1);  // The last line may have been cut.
    std::map<std::string, size_t, std::less<>> runs;
    for (size_t run = 0; run < plan_.size(); ++run) runs.try_emplace(plan_.fingerprint(run), run);
    for (Records records(std::string_view(text).substr(header().size()), ','); records.next();) {
      const auto run = runs.find(records.fields().back());
      if (run == runs.end() || records.fields().size() <= names_.size()) refuse();
      std::vector<double>& values = results_[run->second].emplace_back();
      for (const std::string_view field : std::span(records.fields()).last(names_.size() + 1).first(names_.size()))
        values.push_back(parse_number(field).value_or(0));
    }
    for (Result& result : results_) {
      if (result.size() != plan_.species().size()) result.clear();
    }
  }

  void open_journal() {
    warn(plan_.warnings());
    check_writable(arguments_.out);
    check_writable(plot_path_);
    if (std::error_code ignored; std::filesystem::is_regular_file(arguments_.out, ignored)) read_journal();
    OutputFile& journal = journal_.emplace(arguments_.out);
    journal.write(table());
    journal.commit();
  }

  // Empty if it was interrupted.
  Result simulate(size_t run) const {
    try {
      World world(plan_.scenario(run), options_);
      const std::uint32_t steps = Internals::engine(world).model().steps;
      const auto batch = static_cast<std::uint32_t>(std::clamp<size_t>(1'000'000 / (world.size() + 1), 8, 256));
      while (world.steps_taken() < steps) {
        if (stop_signal() != 0) return {};
        world.step(std::min(batch, steps - world.steps_taken()));
      }
      return measurements_of(world, names_.size() > measurement_names(false).size());
    } catch (const Error& error) {
      throw Error(error.kind(),
                  fmt::format("the run with {}seed {}: {}", settings_of(run, 0), plan_.seed(run), error.what()));
    }
  }

  std::string settings_of(size_t run, size_t first) const {
    std::string text;
    for (size_t k = first; k < plan_.variations().size(); ++k)
      text += fmt::format("{} = {}, ", plan_.variations()[k].key, plan_.variations()[k].values[plan_.choices(run)[k]]);
    return text;
  }

  // Calls `finished` for one run at a time.
  void simulate_all(std::span<const u32> runs, const std::function<void(u32, Result)>& finished) const {
    std::atomic<size_t> next = 0;
    std::mutex mutex;
    const auto work = [&] {
      try {
        for (size_t k = next++; k < runs.size() && stop_signal() == 0; k = next++) {
          Result result = simulate(runs[k]);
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

  void keep(u32 run, Result result, ProgressBar& bar) {
    results_[run] = std::move(result);
    if (journal_) journal_->write(rows(run));
    bar.update(++finished_);
  }

  int run_here(const std::vector<u32>& runs) {
    ProgressBar bar(runs.size(), "runs");
    simulate_all(runs, [&](u32 run, Result result) { keep(run, std::move(result), bar); });
    return stop_signal();
  }

  // In rounds, after each of which rank 0 writes what all have found.
  int run_on_ranks(const std::vector<u32>& runs) {
    ProgressBar bar(runs.size(), "runs", is_first(cluster_));
    const size_t round = 2 * cluster_->total(workers_);
    int signal = 0;
    for (size_t first = 0; first < runs.size() && signal == 0; first += round) {
      std::vector<u32> mine;
      for (size_t k = first + cluster_->rank(); k < std::min(first + round, runs.size()); k += cluster_->size())
        mine.push_back(runs[k]);
      std::vector<Cluster::Message> outgoing(cluster_->size());
      simulate_all(mine, [&](u32 run, const Result& result) { pack(run, result, outgoing[0]); });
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

  static void pack(u32 run, const Result& result, Cluster::Message& message) {
    message.push_back(run);
    for (const std::vector<double>& values : result) {
      for (const double value : values)
        std::ranges::copy(std::bit_cast<std::array<u32, 2>>(value), std::back_inserter(message));
    }
  }

  Result unpack(Cluster::Message::const_iterator& word) const {
    Result result(plan_.species().size(), std::vector<double>(names_.size()));
    for (std::vector<double>& values : result) {
      for (double& value : values) value = std::bit_cast<double>(std::array{*word++, *word++});
    }
    return result;
  }

  Plot plot() const {
    const bool by_seed = plan_.variations().empty();
    Plot plot = {fmt::format("{} of {}: mean and standard deviation over {} seeds", arguments_.statistic,
                             plan_.species()[species_], plan_.seeds()),
                 by_seed ? "seed" : plan_.variations()[0].key, arguments_.statistic};
    const auto is_number = [](const std::string& value) { return parse_number(value).has_value(); };
    if (!by_seed && !std::ranges::all_of(plan_.variations()[0].values, is_number))
      plot.categories = plan_.variations()[0].values;
    const size_t together = by_seed ? 1 : plan_.seeds();
    for (size_t first = 0; first < plan_.size(); first += together) {
      std::vector<double> values;
      for (const Result& result : std::span(results_).subspan(first, together)) {
        if (!result.empty()) values.push_back(result[species_][statistic_]);
      }
      if (values.empty()) continue;
      const auto count = static_cast<double>(values.size());
      double mean = 0;
      double squares = 0;
      for (const double value : values) mean += value / count;
      for (const double value : values) squares += (value - mean) * (value - mean);
      const double spread = std::sqrt(squares / std::max(count - 1, 1.0));
      const size_t choice = by_seed ? plan_.seed(first) : plan_.choices(first)[0];
      const double x = by_seed || !plot.categories.empty()
                           ? static_cast<double>(choice)
                           : parse_number(plan_.variations()[0].values[choice]).value_or(0);
      plot.points_of(settings_of(first, 1) + plan_.species()[species_])
          .push_back({x, mean, mean - spread, mean + spread});
    }
    return plot;
  }

  const SweepArguments& arguments_;
  Cluster* cluster_;
  SweepPlan plan_;
  std::vector<std::string> names_;
  Options options_;
  std::vector<Result> results_;
  std::string plot_path_;
  size_t statistic_ = 0, species_ = 0, workers_ = 1, finished_ = 0;
  std::optional<OutputFile> journal_;
};

}  // namespace

int sweep(const SweepArguments& arguments, Cluster* cluster) { return Sweep(arguments, cluster).run(); }

}  // namespace drove::cli
