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
  /// A TOML array: values in order.
  using List = std::vector<Value>;
  /// A TOML table: names with their values.
  using Table = std::vector<std::pair<std::string, Value>>;

  /// An empty table, which switches a rule on with its defaults.
  Value() = default;
  /// `true` or `false`, for a key that is a switch.
  Value(bool flag) : data(flag) {}
  /// A whole number of any type, kept as std::int64_t. Keys that take a real number accept it too.
  template <std::integral T>
  Value(T number) : data(static_cast<std::int64_t>(number)) {}
  /// A real number, in the unit of the key that it is given to.
  Value(double number) : data(number) {}
  /// A copy of null-terminated UTF-8 text. The pointer must not be null.
  Value(const char* text) : data(std::string(text)) {}
  /// UTF-8 text, such as a name, a mode or a path. It is not parsed as TOML.
  Value(std::string text) : data(std::move(text)) {}
  /// A list written in braces, such as `{100, 100}`. So `Value{5}` is a list of one number, and `Value(5)` a number.
  Value(std::initializer_list<Value> items) : data(List(items)) {}
  /// A list that was built at run time, such as a polygon's points.
  Value(List items) : data(std::move(items)) {}
  /// A table, such as the keys of one rule.
  Value(Table entries) : data(std::move(entries)) {}

  /// The value itself. Read it with std::get, std::get_if or std::visit. A number may be held as either type.
  std::variant<Table, List, bool, std::int64_t, double, std::string> data;
  /// Where it was written, such as "herd.toml:12", for error messages. It may be empty.
  std::string source;
};

}  // namespace drove
