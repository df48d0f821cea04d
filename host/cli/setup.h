// Builds a scenario and options from the command's arguments.
#pragma once

#include "cli/commands.h"
#include "core/scenario/model.h"

namespace drove::cli {

// `stored`, from a checkpoint, is used if the arguments name no scenario.
Scenario load_scenario(const ScenarioArguments& arguments, const std::optional<Scenario>& stored = {});
void apply_arguments(Scenario& scenario, const ScenarioArguments& arguments);
// KEY=VALUE, split at the first = outside quotes.
std::pair<std::string, std::string> split_setting(const std::string& setting, const char* flag);
void apply_setting(Scenario& scenario, const std::string& key, const std::string& text, const char* flag);

// The rules of --rule, or null without any.
const CustomRule* rules_in(const std::vector<std::string>& headers);
std::shared_ptr<const Model> model_of(const Scenario& scenario, const CustomRule* rules = nullptr);
Options options_of(const DeviceArguments& arguments, const Cluster* cluster = nullptr,
                   const CustomRule* rules = nullptr);

// Checks that --agents fits in memory. Call it before loading the scenario, because generating scaled-up terrain can
// take a minute.
void check_agents_fit(std::optional<std::int64_t> agents, const Options& options, const Cluster* cluster = nullptr);

inline bool is_first(const Cluster* cluster) { return cluster == nullptr || cluster->rank() == 0; }
// Says which is meant, if an example and a benchmark scene both have this name.
void note_if_ambiguous(const std::string& name);

}  // namespace drove::cli
