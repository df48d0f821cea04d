#include "cli/facts.h"

#include <algorithm>

#include "core/digest.h"
#include "core/fail.h"
#include "core/scenario/differences.h"

namespace drove::cli {
namespace {

// A word for each byte, and a length before each text.
void append_text(Cluster::Message& message, const std::string& text) {
  message.push_back(static_cast<u32>(text.size()));
  for (const char c : text) message.push_back(static_cast<unsigned char>(c));
}

std::string take_text(Cluster::Message::const_iterator& word) {
  std::string text(*word++, '\0');
  for (char& c : text) c = static_cast<char>(*word++);
  return text;
}

Cluster::Message as_message(const Facts& facts) {
  Cluster::Message message;
  for (const auto& [key, fact] : facts) {
    append_text(message, key);
    append_text(message, fact.value);
  }
  return message;
}

Facts facts_of_first_rank(Cluster& cluster, const Facts& own) {
  const Cluster::Message message = cluster.share(cluster.rank() == 0 ? as_message(own) : Cluster::Message())[0];
  Facts facts;
  for (auto word = message.begin(); word != message.end();) {
    Fact& fact = facts[take_text(word)];
    fact.value = take_text(word);
  }
  return facts;
}

}  // namespace

Facts facts_of(const Model& model) {
  Facts facts;
  // Against a scenario with nothing but a version, every key is a difference.
  for (const Difference& one : differences(Value::Table{{"version", kScenarioVersion}}, model.description->document))
    facts[one.key] = {one.second};
  facts.erase("version");
  facts["seed"] = {std::to_string(model.step.seed)};
  facts["steps"] = {std::to_string(model.steps)};
  facts["the list of species"] = {fmt::format("{}", fmt::join(model.species_names(), ", "))};
  if (model.custom_rule != nullptr && model.custom_rule->compiler != nullptr)
    facts["the checksum of --rule"] = {fmt::format("{:016x}", model.custom_rule->compiler->checksum())};
  for (const InputFile& input : model.inputs) {
    Fact& fact = facts["the checksum of " + input.key];
    fact.value += fmt::format("{:016x}", input.checksum);
    if (!input.paths.empty()) fact.file = input.paths[0].string();
  }
  return facts;
}

u64 checksum_of(const Facts& facts) { return digest_of(as_message(facts)); }

std::string describe_differences(const Facts& theirs, const std::string& there, const Facts& ours,
                                 const std::string& here) {
  constexpr size_t kMostLines = 8;
  const auto value_in = [](const Facts& facts, const std::string& key) {
    const auto found = facts.find(key);
    return found != facts.end() ? found->second.value : "not set";
  };
  Facts all = ours;
  all.insert(theirs.begin(), theirs.end());
  std::vector<std::string> lines;
  for (const auto& [key, fact] : all) {
    if (value_in(theirs, key) == value_in(ours, key)) continue;
    lines.push_back(fmt::format("{}{} is {:.200} {} and {:.200} {}", key,
                                fact.file.empty() ? "" : " (" + fact.file + ")", value_in(theirs, key), there,
                                value_in(ours, key), here));
  }
  if (const size_t count = lines.size(); count > kMostLines) {
    lines.resize(kMostLines);
    lines.push_back(fmt::format("and {} more", count - kMostLines));
  }
  return fmt::format("{}", fmt::join(lines, "; "));
}

void check_ranks_agree(Cluster* cluster, const Facts& facts) {
  if (cluster == nullptr) return;
  const std::string own = describe_differences(facts_of_first_rank(*cluster, facts), "on rank 0", facts,
                                               fmt::format("on rank {}", cluster->rank()));
  int first = own.empty() ? cluster->size() : cluster->rank();
  cluster->minimum(std::span(&first, 1));
  if (first == cluster->size()) return;
  Cluster::Message complaint;
  if (cluster->rank() == first) append_text(complaint, own);
  complaint = cluster->share(complaint)[first];
  auto word = complaint.cbegin();
  bad_input(
      "the ranks were given different jobs: {}. Give every rank the same drove, command, scenario, files and flags; "
      "only devices, threads and the names of files may differ",
      take_text(word));
}

}  // namespace drove::cli
