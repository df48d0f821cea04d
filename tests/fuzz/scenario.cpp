// Scenarios and their keys: any text is refused with drove::Error, or is written out so that it reads back the same.
#include <algorithm>
#include <cmath>
#include <iostream>

#include "core/front_end.h"
#include "io/toml.h"

namespace {

using drove::Scenario;
using drove::Value;

bool is_table(const Value& value) { return std::holds_alternative<Value::Table>(value.data); }

// Whether TOML can give it a header, as [name] or [[name]].
bool is_section(const Value& value) {
  const auto* list = std::get_if<Value::List>(&value.data);
  return list != nullptr ? !list->empty() && std::ranges::all_of(*list, is_table) : is_table(value);
}

void make_paths_absolute(Value& value) {
  if (auto* list = std::get_if<Value::List>(&value.data)) {
    for (Value& item : *list) make_paths_absolute(item);
  } else if (auto* table = std::get_if<Value::Table>(&value.data)) {
    for (auto& [key, item] : *table) {
      auto* tiles = key == "file" ? std::get_if<Value::List>(&item.data) : nullptr;
      for (Value& one : tiles != nullptr ? std::span(*tiles) : std::span(&item, 1)) {
        auto* text = std::get_if<std::string>(&one.data);
        if ((key == "file" || key == "agents") && text != nullptr && !text->empty())
          *text = (std::filesystem::current_path() / *text).string();
      }
      make_paths_absolute(item);
    }
  }
}

// With the changes that writing is meant to make.
Value as_written(Value document) {
  make_paths_absolute(document);
  auto& top = std::get<Value::Table>(document.data);
  if (std::ranges::none_of(top, [](const auto& entry) { return entry.first == "version"; }))
    top.emplace(top.begin(), "version", drove::kScenarioVersion);
  // In TOML, a plain key that followed a header would belong to that header's table.
  std::stable_partition(top.begin(), top.end(), [](const auto& entry) { return !is_section(entry.second); });
  return document;
}

// 2.0 is written as 2, so a number may come back as an integer. But an integer cannot hold -0.0.
bool is_same_number(double wanted, const Value& got) {
  const auto* whole = std::get_if<std::int64_t>(&got.data);
  if (whole == nullptr && !std::holds_alternative<double>(got.data)) return false;
  const double number = whole != nullptr ? static_cast<double>(*whole) : std::get<double>(got.data);
  return std::isnan(wanted) ? std::isnan(number) : number == wanted && std::signbit(number) == std::signbit(wanted);
}

// The order of a table's keys counts too.
bool is_same(const Value& wanted, const Value& got) {
  const auto is_same_entry = [](const auto& a, const auto& b) {
    return a.first == b.first && is_same(a.second, b.second);
  };
  return std::visit(
      [&]<class T>(const T& content) {
        [[maybe_unused]] const T* other = std::get_if<T>(&got.data);
        if constexpr (std::is_same_v<T, double>) {
          return is_same_number(content, got);
        } else if constexpr (std::is_same_v<T, Value::Table>) {
          return other != nullptr && std::ranges::equal(content, *other, is_same_entry);
        } else if constexpr (std::is_same_v<T, Value::List>) {
          return other != nullptr && std::ranges::equal(content, *other, is_same);
        } else {
          return other != nullptr && content == *other;
        }
      },
      wanted.data);
}

[[noreturn]] void fail(const std::string& why, const std::string& written) {
  std::cerr << why << "\nThe scenario was written as:\n" << written;
  std::abort();
}

void check_round_trip(const Scenario& scenario) {
  const std::string written = scenario.to_toml();
  try {
    const Scenario reread = Scenario::parse(written);
    if (!is_same(as_written(description_of(scenario)->document), description_of(reread)->document))
      fail("It reads back with other values.", written);
  } catch (const drove::Error& error) {
    fail(std::string("It does not read back: ") + error.what(), written);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) try {
  const std::string text(data, data + size);
  const size_t cut = text.find("@@");
  Scenario scenario = Scenario::parse(text.substr(0, cut));
  // Before the keys are checked, since few texts get past that, and none that names a file.
  check_round_trip(scenario);
  if (cut != std::string::npos) scenario.set(text.substr(cut + 2), drove::parse_value("[1, 2]", "--set"));
  // These can ask, within the limits, for more time or memory than a fuzzer allows.
  if (scenario.get("terrain") || text.find("navigate") != std::string::npos || text.find("agents") != std::string::npos)
    return 0;
  drove::read_model(description_of(scenario));
  if (cut != std::string::npos) check_round_trip(scenario);
  return 0;
} catch (const drove::Error&) {
  return 0;
}
