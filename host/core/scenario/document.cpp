#include "core/scenario/document.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/fail.h"
#include "core/limits.h"

namespace drove {
namespace {

std::vector<std::string> split_key(const std::string& key) {
  std::vector<std::string> parts(1);
  bool quoted = false;
  for (size_t k = 0; k < key.size(); ++k) {
    if (quoted && key[k] == '\\' && k + 1 < key.size()) {
      parts.back() += key[++k];
    } else if (key[k] == '"') {
      quoted = !quoted;
    } else if (key[k] == '.' && !quoted) {
      parts.emplace_back();
    } else {
      parts.back() += key[k];
    }
  }
  if (quoted || parts.size() > limits::kNesting || std::ranges::any_of(parts, &std::string::empty)) {
    bad_input("'{}' is not a key; write a dotted path such as species.deer.sight", key);
  }
  return parts;
}

std::vector<std::string> entry_names(const Value::List& list) {
  std::vector<std::string> names;
  for (const Value& entry : list) names.push_back(species_name(entry, names.size()));
  return names;
}

std::vector<std::string> names_or_numbers(const Value::List& list) {
  std::vector<std::string> names = entry_names(list);
  for (size_t k = 0; k < list.size(); ++k) {
    if (child(&list[k], "name") == nullptr) names[k] = std::to_string(k);
  }
  return names;
}

const Value* member(const Value& parent, const std::string& part) {
  const auto* list = as<Value::List>(&parent);
  if (list == nullptr) return child(&parent, part);
  const std::vector<std::string> names = entry_names(*list);
  size_t index = std::ranges::find(names, part) - names.begin();
  if (index == names.size() &&
      std::from_chars(part.data(), part.data() + part.size(), index).ptr != part.data() + part.size()) {
    return nullptr;
  }
  return index < list->size() ? &(*list)[index] : nullptr;
}

// Sets Value::source throughout a tree, wherever it is empty, and enforces the nesting limit.
void stamp(Value& value, const std::string& source, size_t depth) {
  if (depth > limits::kNesting)
    bad_input("{}: nested deeper than the limit of {}; flatten it", source, limits::kNesting);
  if (value.source.empty()) value.source = source;
  if (auto* list = as<Value::List>(&value)) {
    for (Value& item : *list) stamp(item, source, depth + 1);
  } else if (auto* table = as<Value::Table>(&value)) {
    for (auto& entry : *table) stamp(entry.second, source, depth + 1);
  }
}

std::string quoted(const std::string& text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    const bool control = static_cast<unsigned char>(c) < ' ' || c == '\x7f';
    result += control ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return result + '"';
}

bool is_list_of_tables(const Value& value) {
  const auto* list = as<Value::List>(&value);
  return list != nullptr && !list->empty() &&
         std::ranges::all_of(*list, [](const Value& item) { return as<Value::Table>(&item) != nullptr; });
}

std::string assignment(const std::pair<std::string, Value>& entry) {
  return key_part(entry.first) + " = " + inline_toml(&entry.second);
}

std::string section(const std::string& header, const Value& table) {
  std::string text = "\n" + header + "\n";
  for (const auto& entry : *as<Value::Table>(&table)) text += assignment(entry) + "\n";
  return text;
}

size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t k = 1; k < row.size(); ++k) {
      diagonal = std::exchange(row[k], std::min({row[k] + 1, row[k - 1] + 1, diagonal + (letter == b[k - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

const Value* child(const Value* table, std::string_view name) {
  const auto* entries = as<Value::Table>(table);
  if (entries == nullptr) return nullptr;
  const auto found = std::ranges::find(*entries, name, &Value::Table::value_type::first);
  return found != entries->end() ? &found->second : nullptr;
}

Value* child(Value* table, std::string_view name) {
  return const_cast<Value*>(child(static_cast<const Value*>(table), name));
}

std::string species_name(const Value& species, size_t index) {
  const auto* name = as<std::string>(child(&species, "name"));
  return name != nullptr ? *name : fmt::format("species{}", index + 1);
}

const Value* find_key(const Value& document, const std::string& key) {
  const Value* value = &document;
  for (const std::string& part : split_key(key)) value = value != nullptr ? member(*value, part) : nullptr;
  return value;
}

Value* find_key(Value& document, const std::string& key) {
  return const_cast<Value*>(find_key(std::as_const(document), key));
}

void set_key(Value& document, const std::string& key, Value value) {
  const std::string source = value.source;
  const std::string where = source.empty() ? key : source + ": " + key;
  stamp(value, source, 0);
  Value* place = &document;
  for (const std::string& part : split_key(key)) {
    if (const Value* next = member(*place, part)) {
      place = const_cast<Value*>(next);
    } else if (auto* table = as<Value::Table>(place)) {
      place = &table->emplace_back(part, Value()).second;
      place->source = source;
    } else if (is_list_of_tables(*place)) {
      const auto names_of = place == child(&document, "species") ? entry_names : names_or_numbers;
      bad_input("{}: there is no entry '{}'{}", where, part, suggest(part, names_of(*as<Value::List>(place))));
    } else {
      bad_input("{}: {} has no part '{}'; set the whole value", where, inline_toml(place), part);
    }
  }
  *place = std::move(value);
}

void erase_key(Value& document, const std::string& key) {
  std::vector<std::string> parts = split_key(key);
  const Value* target = find_key(document, key);
  if (target == nullptr) return;
  parts.pop_back();
  Value* parent = &document;
  for (const std::string& part : parts) parent = const_cast<Value*>(member(*parent, part));
  if (auto* list = as<Value::List>(parent)) {
    list->erase(list->begin() + (target - list->data()));
  } else {
    auto& table = *as<Value::Table>(parent);
    table.erase(std::ranges::find_if(table, [&](const auto& entry) { return &entry.second == target; }));
  }
}

std::string key_part(const std::string& name) {
  const auto is_bare = [](char c) {
    return (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || c == '-';
  };
  return !name.empty() && std::ranges::all_of(name, is_bare) ? name : quoted(name);
}

std::string inline_toml(const Value* value) {
  if (value == nullptr) return {};
  if (const auto* flag = as<bool>(value)) return *flag ? "true" : "false";
  if (const auto* whole = as<std::int64_t>(value)) return std::to_string(*whole);
  // "-0" would be read back as the integer 0.
  if (const auto* number = as<double>(value); number != nullptr && *number == 0 && std::signbit(*number)) return "-0.0";
  if (const auto* number = as<double>(value)) return fmt::format("{}", *number);
  if (const auto* text = as<std::string>(value)) return quoted(*text);
  std::vector<std::string> items;
  if (const auto* list = as<Value::List>(value)) {
    for (const Value& item : *list) items.push_back(inline_toml(&item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  for (const auto& entry : *as<Value::Table>(value)) items.push_back(assignment(entry));
  return items.empty() ? "{}" : fmt::format("{{ {} }}", fmt::join(items, ", "));
}

std::string to_toml(const Value& document) {
  std::string top;
  std::string sections;
  for (const auto& entry : *as<Value::Table>(&document)) {
    if (as<Value::Table>(&entry.second) != nullptr) {
      sections += section("[" + key_part(entry.first) + "]", entry.second);
    } else if (is_list_of_tables(entry.second)) {
      for (const Value& item : *as<Value::List>(&entry.second))
        sections += section("[[" + key_part(entry.first) + "]]", item);
    } else {
      top += assignment(entry) + "\n";
    }
  }
  return top + sections;
}

std::string suggest(const std::string& word, const std::vector<std::string>& known) {
  if (known.empty()) return "; remove it";
  const std::string& nearest =
      *std::ranges::min_element(known, {}, [&](const std::string& name) { return edit_distance(word, name); });
  if (edit_distance(word, nearest) <= 1 + word.size() / 3) return fmt::format("; did you mean '{}'?", nearest);
  return fmt::format("; choose from {}", fmt::join(known, ", "));
}

void for_each_path(Value& value, const std::function<void(std::string&)>& visit) {
  if (auto* list = as<Value::List>(&value)) {
    for (Value& item : *list) for_each_path(item, visit);
  } else if (auto* table = as<Value::Table>(&value)) {
    for (auto& [name, item] : *table) {
      auto* tiles = name == "file" ? as<Value::List>(&item) : nullptr;
      for (Value& one : tiles != nullptr ? std::span(*tiles) : std::span(&item, 1)) {
        auto* path = name == "file" || name == "agents" ? as<std::string>(&one) : nullptr;
        if (path != nullptr && !path->empty()) visit(*path);
      }
      for_each_path(item, visit);
    }
  }
}

}  // namespace drove
