#include "cli/sweep/facts_file.h"

#include <fstream>

#include "cli/json.h"
#include "io/output_file.h"

namespace drove::cli {

std::string facts_path(const std::string& table) { return is_stream(table) ? "" : table + ".facts.json"; }

// Each combination is stored as a patch to the first, to keep the file smaller than the table.
void write_facts(const std::string& table, const SweepPlan& plan) {
  const auto values_of = [&](size_t run) {
    Json values = Json::object();
    for (const auto& [key, fact] : plan.facts(run)) values[key] = fact.value;
    return values;
  };
  const Json first = values_of(0);
  Json combinations = Json::array();
  for (size_t run = 0; run < plan.size(); run += plan.seeds()) {
    Json patch = values_of(run);
    for (const auto& [key, value] : first.items()) {
      if (patch[key] == value) patch.erase(key);  // A missing key becomes null, which removes it in a patch.
    }
    combinations.push_back({{"digest", plan.digest(run)}, {"patch", patch}});
  }
  write_file(facts_path(table), to_text({{"facts", first}, {"combinations", combinations}}));
}

std::optional<Facts> read_facts(const std::string& table, std::string_view fingerprint, std::uint64_t seed) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(facts_path(table), ignored)) return std::nullopt;
  try {
    constexpr int kDeepest = 4;  // Copying JSON recurses, so a file that nests deeply could overflow the stack.
    Json stored = Json::parse(std::ifstream(facts_path(table)),
                              [](int depth, Json::parse_event_t, Json&) { return depth <= kDeepest; });
    for (const Json& combination : stored.at("combinations")) {
      if (fingerprint_of(combination.at("digest").get<std::uint64_t>(), seed) != fingerprint) continue;
      stored.at("facts").merge_patch(combination.at("patch"));
      Facts facts;
      for (const auto& [key, value] : stored.at("facts").items()) facts[key] = {value.get<std::string>()};
      return facts;
    }
    return std::nullopt;
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace drove::cli
