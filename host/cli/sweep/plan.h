// The runs of a sweep: every combination of the varied keys, with every seed.
#pragma once

#include "cli/commands.h"

namespace drove::cli {

struct Variation {
  std::string key;
  std::vector<std::string> values;  // As TOML.
};

// KEY=A,B,C or KEY=FROM:TO:COUNT.
Variation parse_variation(const std::string& text);

class SweepPlan {
 public:
  explicit SweepPlan(const SweepArguments& arguments);

  size_t size() const { return combinations_.size() * seeds_; }
  size_t seeds() const { return seeds_; }
  const std::vector<Variation>& variations() const { return variations_; }
  size_t most_agents() const { return most_agents_; }
  const std::vector<std::string>& species() const { return species_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  // For each variation, the index of the value that this run uses.
  const std::vector<size_t>& choices(size_t run) const { return combinations_[run / seeds_].choices; }
  std::uint64_t seed(size_t run) const { return combinations_[run / seeds_].first_seed + run % seeds_; }
  Scenario scenario(size_t run) const;
  // "KEY = VALUE, " for each variation from `first` on.
  std::string settings_of(size_t run, size_t first = 0) const;
  // A hash of the run's scenario and seed, which identifies it in the CSV file when a sweep is resumed.
  std::string fingerprint(size_t run) const;

 private:
  struct Combination {
    std::vector<size_t> choices;
    Scenario scenario;
    std::uint64_t first_seed, digest;
  };

  std::vector<Variation> variations_;
  std::vector<Combination> combinations_;
  size_t seeds_, most_agents_ = 0;
  std::vector<std::string> species_, warnings_;
};

}  // namespace drove::cli
