// A scenario as a tree of values, addressed by dotted keys.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "drove/value.hpp"

namespace drove {

template <class T>
const T* as(const Value* value) {
  return value != nullptr ? std::get_if<T>(&value->data) : nullptr;
}
template <class T>
T* as(Value* value) {
  return value != nullptr ? std::get_if<T>(&value->data) : nullptr;
}

// Null where there is none.
const Value* child(const Value* table, std::string_view name);
Value* child(Value* table, std::string_view name);

// In a list of tables, a part of the key is an entry's name, or else its index from 0. Parts may be quoted.
const Value* find_key(const Value& document, const std::string& key);
Value* find_key(Value& document, const std::string& key);
void set_key(Value& document, const std::string& key, Value value);
void erase_key(Value& document, const std::string& key);

std::string species_name(const Value& species, size_t index);
// A name as one part of a key.
std::string key_part(const std::string& name);
// One line of TOML; empty for null.
std::string inline_toml(const Value* value);
std::string to_toml(const Value& document);

// "; did you mean ...?" or the list of what there is.
std::string suggest(const std::string& word, const std::vector<std::string>& known);

}  // namespace drove
