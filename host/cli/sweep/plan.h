// The runs of a sweep: every combination of the varied keys, with every seed.
#pragma once

#include "cli/commands.h"
#include "cli/facts.h"
#include "cli/files/guard.h"
#include "cli/sweep/window.h"

namespace drove::cli {

struct Variation {
  std::string key;
  std::vector<std::string> values;  // As TOML.
};

// What identifies a run in the CSV file when a sweep is resumed.
std::string fingerprint_of(std::uint64_t digest, std::uint64_t seed);

class SweepPlan {
 public:
  // Declares to `guard` the files that any run reads.
  SweepPlan(const SweepArguments& arguments, FileGuard& guard);

  size_t size() const { return combinations_.size() * seeds_; }
  size_t seeds() const { return seeds_; }
  const std::vector<Variation>& variations() const { return variations_; }
  const Window& window() const { return window_; }
  size_t most_agents() const { return most_agents_; }
  const std::vector<std::string>& species() const { return species_; }
  const std::vector<std::string>& figures() const { return figures_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  // For each variation, the index of the value that this run uses.
  const std::vector<size_t>& choices(size_t run) const { return combinations_[run / seeds_].choices; }
  std::vector<std::string> values(size_t run) const;
  std::uint64_t seed(size_t run) const { return combinations_[run / seeds_].first_seed + run % seeds_; }
  Scenario scenario(size_t run) const;
  // "KEY = VALUE, " for each variation from `first` on.
  std::string settings_of(size_t run, size_t first = 0) const;

  // All that decides the run's results, except its seed, and a hash of that.
  const Facts& facts(size_t run) const { return combinations_[run / seeds_].facts; }
  std::uint64_t digest(size_t run) const { return combinations_[run / seeds_].digest; }
  std::string fingerprint(size_t run) const { return fingerprint_of(digest(run), seed(run)); }
  // The fingerprint in tables from before the window and the files' checksums were part of it.
  std::string fingerprint_without_files(size_t run) const;
  // What must be the same on all ranks.
  Facts facts_of_all_runs() const;
  // Throws if the run's model has read other data from a file than there was when the sweep began.
  void check_unchanged(size_t run, const Model& model) const;

 private:
  struct Combination {
    std::vector<size_t> choices;
    Scenario scenario;
    Facts facts;
    std::uint64_t first_seed = 0, digest = 0, digest_of_text = 0;
  };

  void add(Combination combination, const CustomRule* rules, FileGuard& guard);
  Facts facts_of_combination(const Combination& combination, const Model& model) const;

  Window window_;
  std::vector<Variation> variations_;
  std::vector<Combination> combinations_;
  size_t seeds_, most_agents_ = 0;
  std::vector<std::string> species_, figures_, warnings_;
};

}  // namespace drove::cli
