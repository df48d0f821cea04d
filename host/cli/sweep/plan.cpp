#include "cli/sweep/plan.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "cli/setup.h"
#include "core/digest.h"
#include "core/fail.h"
#include "core/front_end.h"
#include "io/delimited.h"
#include "io/text.h"
#include "io/toml.h"

namespace drove::cli {
namespace {

constexpr double kMostRuns = 1e6;

std::vector<std::string> evenly_spaced(const std::string& text) {
  Records parts(text, ':');
  if (!parts.next() || parts.fields().size() != 3) return {};
  const auto from = parse_number(parts.fields()[0]);
  const auto to = parse_number(parts.fields()[1]);
  const auto count = parse_number(parts.fields()[2]);
  if (!from || !to || !count) return {};
  if (*count < 2 || *count > kMostRuns || *count != std::floor(*count))
    bad_input("--vary: in {}, the last number counts the values; use a whole number from 2 to {:.0f}", text, kMostRuns);
  std::vector<std::string> values(static_cast<size_t>(*count));
  for (size_t k = 0; k < values.size(); ++k)
    values[k] = fmt::format("{:.12g}", std::lerp(*from, *to, static_cast<double>(k) / (*count - 1)));
  return values;
}

// KEY=A,B,C or KEY=FROM:TO:COUNT.
Variation parse_variation(const std::string& text) {
  const auto [key, list] = split_setting(text, "--vary");
  Variation variation = {key, evenly_spaced(list)};
  if (!variation.values.empty()) return variation;
  if (list.find(':') != std::string::npos && parse_number(list.substr(0, list.find(':'))))
    bad_input("--vary {}: write a range as FROM:TO:COUNT, such as 0:8:5", text);
  if (list.find_first_of("[{\"'") == std::string::npos) {
    Records words(list, ',');
    if (words.next()) variation.values.assign(words.fields().begin(), words.fields().end());
  } else {
    const Value values = parse_value("[" + list + "]", "--vary");
    for (const Value& value : std::get<Value::List>(values.data)) variation.values.push_back(inline_toml(&value));
  }
  if (variation.values.empty()) bad_input("--vary {}: give values, as A,B,C or FROM:TO:COUNT", text);
  return variation;
}

// It compares the keys' places in the scenario, because a species may be named or numbered.
void check_each_key_once(const Scenario& scenario, const std::vector<Variation>& variations) {
  std::set<const Value*> places;
  for (const Variation& variation : variations) {
    const Value* place = find_key(description_of(scenario)->document, variation.key);
    if (place != nullptr && !places.insert(place).second)
      bad_input("--vary: {} is varied twice; give all its values in one list", variation.key);
  }
}

}  // namespace

// The "r" prefix keeps a spreadsheet from reading it as a number.
std::string fingerprint_of(std::uint64_t digest, std::uint64_t seed) {
  return fmt::format("r{:016x}", mix(digest + mix(seed)));
}

SweepPlan::SweepPlan(const SweepArguments& arguments, FileGuard& guard) : window_(arguments), seeds_(arguments.seeds) {
  double runs = static_cast<double>(seeds_);
  for (const std::string& text : arguments.variations)
    runs *= static_cast<double>(variations_.emplace_back(parse_variation(text)).values.size());
  if (runs > kMostRuns)
    bad_input("{:.0f} runs are past the limit of {:.0f}; use fewer values or seeds", runs, kMostRuns);

  guard.reads(arguments.scenario);
  const CustomRule* rules = rules_in(arguments.scenario.rules);
  const Scenario base = load_scenario(arguments.scenario);
  // Validate every combination up front, so that a bad one does not fail hours into the sweep.
  for (size_t number = 0; number < static_cast<size_t>(runs) / seeds_; ++number) {
    Combination combination = {std::vector<size_t>(variations_.size()), base};
    size_t rest = number;
    for (size_t k = variations_.size(); k-- > 0; rest /= variations_[k].values.size())
      combination.choices[k] = rest % variations_[k].values.size();
    add(std::move(combination), rules, guard);
  }
  std::set<std::string> distinct;
  for (size_t run = 0; run < size(); ++run) distinct.insert(fingerprint(run));
  if (distinct.size() < size()) {
    warnings_.push_back(fmt::format(
        "--vary: {} of the runs repeat others; give each value once, and use either --seeds or a list of seeds",
        size() - distinct.size()));
  }
}

void SweepPlan::add(Combination combination, const CustomRule* rules, FileGuard& guard) {
  for (size_t k = 0; k < variations_.size(); ++k)
    apply_setting(combination.scenario, variations_[k].key, variations_[k].values[combination.choices[k]], "--vary");
  check_each_key_once(combination.scenario, variations_);
  const std::shared_ptr<const Model> model = model_of(combination.scenario, rules);
  guard.reads(model->inputs);
  window_.check_fits(model->steps);
  combination.first_seed = model->step.seed;
  combination.facts = facts_of_combination(combination, *model);
  combination.digest_of_text = digest_of(Scenario(combination.scenario).erase("seed").to_toml());
  // With no input files, rules or window, the scenario's text determines the results. Its digest is then used, as in
  // older tables, so that their rows are still reused.
  combination.digest = model->inputs.empty() && rules == nullptr && !window_.is_given()
                           ? combination.digest_of_text
                           : checksum_of(combination.facts);
  most_agents_ = std::max(most_agents_, model->agent_count);
  if (const auto before = std::exchange(species_, model->species_names()); !combinations_.empty() && before != species_)
    bad_input("--vary: the runs would have different species; keep their names, and leave one out with a count of 0");
  if (const auto before = std::exchange(figures_, figures_of(*model)); !combinations_.empty() && before != figures_)
    bad_input(
        "--vary: the runs would have different exits, lines, areas or sources, and so different columns; keep their "
        "names");
  for (const std::string& warning : model->report.warnings) {
    if (std::ranges::find(warnings_, warning) == warnings_.end()) warnings_.push_back(warning);
  }
  combinations_.push_back(std::move(combination));
}

Facts SweepPlan::facts_of_combination(const Combination& combination, const Model& model) const {
  Facts all = facts_of(model);
  // Two varied files are two combinations, even if they hold the same.
  for (size_t k = 0; k < variations_.size(); ++k)
    all.try_emplace(variations_[k].key, Fact{variations_[k].values[combination.choices[k]]});
  all.erase("seed");
  if (window_.is_given()) all["--window"] = {window_.in_words()};
  return all;
}

std::vector<std::string> SweepPlan::values(size_t run) const {
  std::vector<std::string> chosen(variations_.size());
  for (size_t k = 0; k < chosen.size(); ++k) chosen[k] = variations_[k].values[choices(run)[k]];
  return chosen;
}

Scenario SweepPlan::scenario(size_t run) const {
  return Scenario(combinations_[run / seeds_].scenario).set("seed", seed(run));
}

std::string SweepPlan::fingerprint_without_files(size_t run) const {
  return fingerprint_of(combinations_[run / seeds_].digest_of_text, seed(run));
}

Facts SweepPlan::facts_of_all_runs() const {
  Facts all = facts(0);
  for (size_t run = seeds_; run < size(); run += seeds_) {
    for (const auto& [key, fact] : facts(run)) {
      if (!fact.file.empty() && all[key].value != fact.value) all[fmt::format("{} in run {}", key, run + 1)] = fact;
    }
  }
  all["seed"] = {std::to_string(seed(0))};
  all["--seeds"] = {std::to_string(seeds_)};
  for (size_t k = 0; k < variations_.size(); ++k) {
    all[fmt::format("--vary number {}", k + 1)] = {
        fmt::format("{}={}", variations_[k].key, fmt::join(variations_[k].values, ","))};
  }
  return all;
}

void SweepPlan::check_unchanged(size_t run, const Model& model) const {
  const std::string changes =
      describe_differences(facts(run), "at the start", facts_of_combination(combinations_[run / seeds_], model), "now");
  if (!changes.empty()) fail("a file has changed during the sweep: {}. Put it back, and sweep again", changes);
}

std::string SweepPlan::settings_of(size_t run, size_t first) const {
  std::string text;
  for (size_t k = first; k < variations_.size(); ++k)
    text += fmt::format("{} = {}, ", variations_[k].key, variations_[k].values[choices(run)[k]]);
  return text;
}

}  // namespace drove::cli
