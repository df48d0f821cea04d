// A scenario as a tree of values, addressed by dotted keys.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "drove/value.hpp"

namespace drove {

// Null if `value` is null or does not hold a T.
template <class T>
const T* as(const Value* value) {
  return value != nullptr ? std::get_if<T>(&value->data) : nullptr;
}
template <class T>
T* as(Value* value) {
  return value != nullptr ? std::get_if<T>(&value->data) : nullptr;
}

// The entry called `name`. Null if it is missing, or if `table` is null or not a table.
const Value* child(const Value* table, std::string_view name);
Value* child(Value* table, std::string_view name);

// `key` is a dotted path such as species.deer.sight, whose parts may be quoted. Within a list, a part is an entry's
// name, or else its index from 0.
const Value* find_key(const Value& document, const std::string& key);
Value* find_key(Value& document, const std::string& key);
void set_key(Value& document, const std::string& key, Value value);
void erase_key(Value& document, const std::string& key);

// The table's `name`, or by default "species1" for index 0, and so on.
std::string species_name(const Value& species, size_t index);
// Quotes `name` if that is needed to use it as one part of a dotted key.
std::string key_part(const std::string& name);
// One line of TOML; empty for null.
std::string inline_toml(const Value* value);
std::string to_toml(const Value& document);

// The end of an error message about an unknown `word`: "; did you mean ...?" if one is close, or else the choices.
std::string suggest(const std::string& word, const std::vector<std::string>& known);

// Visits the path of every file that a scenario's document names.
void for_each_path(Value& value, const std::function<void(std::string&)>& visit);

}  // namespace drove
