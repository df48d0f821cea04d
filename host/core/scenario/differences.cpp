#include "core/scenario/differences.h"

#include <algorithm>
#include <map>

#include "core/scenario/document.h"

namespace drove {
namespace {

// Collects a document's values by dotted key.
void flatten(const Value& value, const std::string& key, std::map<std::string, std::string>& leaves) {
  const std::string prefix = key.empty() ? "" : key + ".";
  const auto* list = as<Value::List>(&value);
  if (const auto* table = as<Value::Table>(&value); table != nullptr && !table->empty()) {
    for (const auto& [name, item] : *table) flatten(item, prefix + name, leaves);
  } else if (list != nullptr && (key == "species" || key == "obstacles" || key == "sources") && !list->empty() &&
             as<Value::Table>(list->data()) != nullptr) {
    for (size_t k = 0; k < list->size(); ++k)
      flatten((*list)[k], prefix + (key == "species" ? species_name((*list)[k], k) : std::to_string(k)), leaves);
  } else if (!key.ends_with(".file") && !key.ends_with(".agents")) {
    leaves[key] = inline_toml(&value);
  }
}

}  // namespace

std::vector<Difference> differences(const Value& first, const Value& second) {
  std::map<std::string, std::string> before;
  std::map<std::string, std::string> after;
  flatten(first, "", before);
  flatten(second, "", after);
  for (const auto& entry : before) after.try_emplace(entry.first, "not set");
  std::vector<Difference> found;
  for (const auto& [key, value] : after) {
    const std::string& was = before.try_emplace(key, "not set").first->second;
    if (was != value) found.push_back({key, was, value});
  }
  return found;
}

}  // namespace drove
