#include "io/rules/rule_source.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

#include "core/digest.h"
#include "core/fail.h"
#include "io/text.h"

namespace drove {
namespace {

// Replaces comments and the insides of literals with spaces, so that every character keeps its place.
std::string bare_code(std::string text) {
  const auto blank = [&](size_t from, size_t to) {
    for (size_t k = from; k < std::min(to, text.size()); ++k) text[k] = text[k] == '\n' ? '\n' : ' ';
  };
  for (size_t k = 0, end = 0; k < text.size(); k = end) {
    const bool is_digit_separator =
        text[k] == '\'' && k > 0 && std::isxdigit(static_cast<unsigned char>(text[k - 1])) != 0;
    end = k + 1;
    if (text.compare(k, 2, "//") == 0) {
      end = std::min(text.find('\n', k), text.size());
      blank(k, end);
    } else if (text.compare(k, 2, "/*") == 0) {
      end = std::min(text.find("*/", k + 2), text.size() - 2) + 2;
      blank(k, end);
    } else if ((text[k] == '"' || text[k] == '\'') && !is_digit_separator) {
      while (end < text.size() && text[end] != text[k] && text[end] != '\n') end += text[end] == '\\' ? 2 : 1;
      blank(k + 1, end);
      ++end;  // Past the closing quote.
    }
  }
  return text;
}

// Names, with their scopes, and single marks.
std::vector<std::string> tokens_of(std::string_view code) {
  std::vector<std::string> tokens;
  for (size_t k = 0; k < code.size();) {
    size_t end = k;
    while (end < code.size()) {
      const bool is_scope = code.compare(end, 2, "::") == 0;
      if (!is_scope && std::isalnum(static_cast<unsigned char>(code[end])) == 0 && code[end] != '_') break;
      end += is_scope ? 2 : 1;
    }
    end = std::max(end, k + 1);
    if (std::isspace(static_cast<unsigned char>(code[k])) == 0) tokens.emplace_back(code.substr(k, end - k));
    k = end;
  }
  return tokens;
}

// Those at namespace scope that are no templates. The compiler decides which of them are rules.
std::vector<std::string> derived_structs(std::string_view code) {
  std::vector<std::string> found;
  std::vector<std::optional<std::string>> scopes = {"::"};  // Each open brace's namespace, if it is one.
  std::vector<std::string> statement;
  for (std::string& token : tokens_of(code)) {
    if (token != "{" && token != "}" && token != ";") {
      statement.push_back(std::move(token));
      continue;
    }
    if (token == "}" && scopes.size() > 1) scopes.pop_back();
    if (token == "{") {
      const std::optional<std::string> outer = scopes.back();
      const bool is_struct = statement.size() > 3 && (statement[0] == "struct" || statement[0] == "class") &&
                             statement[statement[2] == "final" ? 3 : 2] == ":";
      if (outer && is_struct) found.push_back(*outer + statement[1]);
      scopes.emplace_back();
      if (outer && std::ranges::count(statement, "namespace") > 0)
        scopes.back() = *outer + (statement.back() == "namespace" ? "" : statement.back() + "::");
    }
    statement.clear();
  }
  return found;
}

class SourceJoiner {
 public:
  void add_header(const std::filesystem::path& header) {
    if (std::error_code ignored; !is_regular_file(header, ignored))
      bad_input("{}: there is no such file; give the path of a C++ header with a rule", header.string());
    if (seen_.contains(canonical(header))) return;
    code_.clear();
    add_file(header);
    const std::vector<std::string> found = derived_structs(code_);
    if (found.empty())
      bad_input("{}: it has no rule; write a struct that derives from drove::Rule, as in docs/own-rules.md",
                header.string());
    source_.candidates.insert(source_.candidates.end(), found.begin(), found.end());
    if (code_.find("Purpose::kCustom") != std::string::npos) drawing_alike_.push_back(header.string());
  }

  RuleSource finish() {
    if (drawing_alike_.size() > 1) {
      source_.warnings.push_back(
          fmt::format("{}: these use Purpose::kCustom, and so draw the same random numbers; use "
                      "drove::purpose_named(kName) in each",
                      fmt::join(drawing_alike_, " and ")));
    }
    return std::move(source_);
  }

 private:
  void add_file(const std::filesystem::path& path) {
    if (!open_.insert(canonical(path)).second) return;
    const auto [entry, is_new] = seen_.emplace(canonical(path), seen_.size());
    constexpr size_t kMostBytes = 1 << 24;
    const std::string text = read_text(path, {kMostBytes, kMostBytes}).utf8;
    const std::string code = bare_code(text);
    if (is_new) source_.files.push_back(path.string());
    source_.checksum = mix(source_.checksum + digest_of(text));
    // A file is pasted wherever it is included, since an #if may skip any of the copies. So #pragma once becomes a
    // guard.
    source_.text += fmt::format("#ifndef DROVE_PASTED_{}\n", entry->second);
    mark_line(path, 1);
    for (size_t start = 0, number = 2; start < text.size(); ++number) {
      const size_t length = std::min(text.find('\n', start), text.size()) - start;
      const std::string_view line = std::string_view(text).substr(start, length);
      const std::string_view bare = std::string_view(code).substr(start, length);
      start += length + 1;
      const std::vector<std::string> words = tokens_of(bare);
      if (const auto included = included_beside(path, line, bare, words)) {
        add_file(*included);
        mark_line(path, number);
        continue;
      }
      const bool is_once = words == std::vector<std::string>{"#", "pragma", "once"};
      source_.text += is_once ? fmt::format("#define DROVE_PASTED_{}", entry->second) : std::string(line);
      source_.text += '\n';
      if (is_new && (words.empty() || words[0] != "#")) code_.append(bare).push_back('\n');
    }
    source_.text += "#endif\n";
    open_.erase(entry->first);
  }

  static std::optional<std::filesystem::path> included_beside(const std::filesystem::path& path, std::string_view line,
                                                              std::string_view bare,
                                                              const std::vector<std::string>& words) {
    if (words != std::vector<std::string>{"#", "include", "\"", "\""}) return std::nullopt;
    const size_t first = bare.find('"') + 1;
    const std::string_view name = line.substr(first, bare.rfind('"') - first);
    // drove's own headers come from the library, even for a rule that lies in a checkout.
    if (name.starts_with("kernels/") || name.starts_with("drove/")) return std::nullopt;
    std::error_code ignored;
    const std::filesystem::path included = path.parent_path() / name;
    return is_regular_file(included, ignored) ? std::optional(included) : std::nullopt;
  }

  void mark_line(const std::filesystem::path& path, size_t number) {
    std::string name;
    for (const char c : path.string())
      name += c == '"' || c == '\\' ? std::string{'\\', c} : std::string(1, c == '\n' ? ' ' : c);
    source_.text += fmt::format("#line {} \"{}\"\n", number, name);
  }

  RuleSource source_;
  std::map<std::filesystem::path, size_t> seen_;  // Each with a number.
  std::set<std::filesystem::path> open_;          // Those that are being pasted.
  std::string code_;                              // Of the last header, without comments, literals and directives.
  std::vector<std::string> drawing_alike_;
};

}  // namespace

RuleSource read_rule_source(std::span<const std::filesystem::path> headers) {
  SourceJoiner joiner;
  for (const std::filesystem::path& header : headers) joiner.add_header(header);
  return joiner.finish();
}

}  // namespace drove
