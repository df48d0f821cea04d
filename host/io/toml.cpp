#include "io/toml.h"

#include <toml++/toml.h>

#include <algorithm>
#include <cctype>
#include <sstream>

#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/document.h"

namespace drove {
namespace {

// toml++ limits the nesting of brackets but not of dotted keys, and a deep enough key would overflow its stack.
void check_key_depth(std::string_view text, const std::string& file) {
  size_t dots = 0;
  for (size_t k = 0; k < text.size(); ++k) {
    const char c = text[k];
    if (c == '#') {
      k = std::min(text.find('\n', k), text.size()) - 1;
    } else if (c == '"' || c == '\'') {
      const std::string quotes(text.substr(k, 3) == std::string(3, c) ? 3 : 1, c);
      for (k += quotes.size(); k < text.size() && text.substr(k, quotes.size()) != quotes; ++k)
        k += c == '"' && text[k] == '\\' ? 1 : 0;
      while (quotes.size() == 3 && k + 1 < text.size() && text[k + 1] == c) ++k;
    } else if (c == '\n' || c == '=' || c == ',') {
      dots = 0;
    } else if (c == '.' && ++dots > limits::kNesting) {
      bad_input("{}:{}: the key is nested deeper than the limit of {}; shorten it", file,
                std::ranges::count(text.substr(0, k), '\n') + 1, limits::kNesting);
    }
  }
}

Value convert(const toml::node& node, const std::string& file, bool with_lines, size_t depth) {
  Value value;
  value.source = with_lines ? fmt::format("{}:{}", file, node.source().begin.line) : file;
  if (depth > limits::kNesting)
    bad_input("{}: nested deeper than the limit of {}; flatten it", value.source, limits::kNesting);
  if (const toml::table* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    for (const auto& [key, item] : *table) entries.emplace_back(&key, &item);
    std::ranges::stable_sort(
        entries, [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
    for (const auto& [key, item] : entries)
      as<Value::Table>(&value)->emplace_back(key->str(), convert(*item, file, with_lines, depth + 1));
  } else if (const toml::array* array = node.as_array()) {
    Value::List& list = value.data.emplace<Value::List>();
    for (const toml::node& item : *array) list.push_back(convert(item, file, with_lines, depth + 1));
  } else {
    node.visit([&]<class Leaf>(const Leaf& leaf) {
      if constexpr (toml::is_string<Leaf> || toml::is_number<Leaf> || toml::is_boolean<Leaf>) {
        value.data = leaf.get();
      } else {
        value.data = (std::ostringstream() << leaf).str();  // Dates and times.
      }
    });
  }
  return value;
}

// The parser says only what it expected, so this looks at the line for the usual slips.
const char* remedy_for(std::string_view text, size_t number) {
  for (; number > 1 && text.find('\n') != std::string::npos; --number) text.remove_prefix(text.find('\n') + 1);
  const std::string_view line = text.substr(0, text.find('\n'));
  if (line.find('\\') != std::string::npos && line.find('"') != std::string::npos)
    return "in double quotes a backslash starts an escape, so write a path with forward slashes, or in single quotes";
  if (line.find("\u201c") != std::string::npos || line.find("\u2018") != std::string::npos)
    return "replace the curly quotes with straight ones";
  for (size_t equals = line.find('='); equals != std::string::npos; equals = line.find('=', equals + 1)) {
    const std::string_view value = line.substr(std::min(line.find_first_not_of(" \t[", equals + 1), line.size()));
    const bool is_word = !value.empty() && (std::isalpha(static_cast<unsigned char>(value[0])) != 0 || value[0] == '/');
    if (value.starts_with("True") || value.starts_with("False")) return "write true and false in lower case";
    if (is_word && !value.starts_with("true") && !value.starts_with("false"))
      return "put text in quotes, as in name = \"deer\"";
  }
  return "correct the TOML there";
}

}  // namespace

Value parse_toml(std::string_view text, const std::string& file) {
  check_key_depth(text, file);
  try {
    Value document = convert(toml::parse(text), file, true, 0);
    document.source = file;
    return document;
  } catch (const toml::parse_error& error) {
    const toml::source_position& at = error.source().begin;
    bad_input("{}:{}:{}: {}; {}", file, at.line, at.column, error.description(), remedy_for(text, at.line));
  }
}

Value parse_value(const std::string& text, const std::string& source) {
  check_key_depth(text, source);
  try {
    const toml::table table = toml::parse("value = " + text);
    if (table.size() == 1) return convert(*table.get("value"), source, false, 0);
  } catch (const toml::parse_error& error) {
    if (text.empty() || text.find_first_of("[{\"'") == 0)
      bad_input("{}'{}' is not a TOML value: {}", source.empty() ? "" : source + ": ", text, error.description());
  }
  Value word = text;
  word.source = source;
  return word;
}

}  // namespace drove
