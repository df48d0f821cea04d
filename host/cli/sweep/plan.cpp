#include "cli/sweep/plan.h"

#include <algorithm>
#include <cmath>

#include "cli/setup.h"
#include "core/digest.h"
#include "core/fail.h"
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

}  // namespace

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

SweepPlan::SweepPlan(const SweepArguments& arguments) : seeds_(arguments.seeds) {
  double runs = static_cast<double>(seeds_);
  for (const std::string& text : arguments.variations)
    runs *= static_cast<double>(variations_.emplace_back(parse_variation(text)).values.size());
  if (runs > kMostRuns)
    bad_input("{:.0f} runs are past the limit of {:.0f}; use fewer values or seeds", runs, kMostRuns);

  const Scenario base = load_scenario(arguments.scenario);
  // Validate every combination up front, so that a bad one does not fail hours into the sweep.
  for (size_t number = 0; number < static_cast<size_t>(runs) / seeds_; ++number) {
    Combination combination = {std::vector<size_t>(variations_.size()), base, 0, 0};
    size_t rest = number;
    for (size_t k = variations_.size(); k-- > 0; rest /= variations_[k].values.size())
      combination.choices[k] = rest % variations_[k].values.size();
    for (size_t k = 0; k < variations_.size(); ++k)
      apply_setting(combination.scenario, variations_[k].key, variations_[k].values[combination.choices[k]], "--vary");
    const std::shared_ptr<const Model> model = model_of(combination.scenario);
    combination.first_seed = model->step.seed;
    combination.digest = digest_of(Scenario(combination.scenario).erase("seed").to_toml());
    most_agents_ = std::max(most_agents_, model->agent_count);
    species_ = model->species_names();
    for (const std::string& warning : model->report.warnings) {
      if (std::ranges::find(warnings_, warning) == warnings_.end()) warnings_.push_back(warning);
    }
    combinations_.push_back(std::move(combination));
  }
}

Scenario SweepPlan::scenario(size_t run) const {
  return Scenario(combinations_[run / seeds_].scenario).set("seed", seed(run));
}

// The "r" prefix keeps a spreadsheet from reading it as a number.
std::string SweepPlan::fingerprint(size_t run) const {
  return fmt::format("r{:016x}", mix(combinations_[run / seeds_].digest + mix(seed(run))));
}

std::string SweepPlan::settings_of(size_t run, size_t first) const {
  std::string text;
  for (size_t k = first; k < variations_.size(); ++k)
    text += fmt::format("{} = {}, ", variations_[k].key, variations_[k].values[choices(run)[k]]);
  return text;
}

}  // namespace drove::cli
