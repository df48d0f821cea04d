#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "drove/export.h"

namespace drove {

/// What a scenario key can hold: `5`, `"wrap"`, `{100, 100}` or `Value::Table{{"gain", 2}}`.
struct DROVE_API Value {
  using List = std::vector<Value>;
  using Table = std::vector<std::pair<std::string, Value>>;

  /// An empty table, which switches a rule on with its defaults.
  Value() = default;
  Value(bool flag) : data(flag) {}
  template <std::integral T>
  Value(T number) : data(static_cast<std::int64_t>(number)) {}
  Value(double number) : data(number) {}
  Value(const char* text) : data(std::string(text)) {}
  Value(std::string text) : data(std::move(text)) {}
  Value(std::initializer_list<Value> items) : data(List(items)) {}
  Value(List items) : data(std::move(items)) {}
  Value(Table entries) : data(std::move(entries)) {}

  std::variant<Table, List, bool, std::int64_t, double, std::string> data;
  std::string source;  ///< Where it was written, such as "herd.toml:12", for error messages.
};

}  // namespace drove
