#include "io/rules/diagnostics.h"

#include <algorithm>
#include <optional>
#include <sstream>

#include "core/fail.h"

namespace drove {
namespace {

// "FILE:LINE", if the line has a place in one of the files. nvcc writes "FILE(LINE)", or "at line LINE of FILE".
std::optional<std::string> place_in_message(const std::string& line, const std::vector<std::string>& files) {
  for (const std::string& file : files) {
    size_t digits = std::string::npos;
    if (line.starts_with(file + ":") || line.starts_with(file + "(")) digits = file.size() + 1;
    if (line.ends_with(" of " + file) && line.rfind("at line ") != std::string::npos)
      digits = line.rfind("at line ") + 8;
    if (digits == std::string::npos) continue;
    const std::string number = line.substr(digits, line.find_first_not_of("0123456789", digits) - digits);
    if (!number.empty()) return fmt::format("{}:{}", file, number);
  }
  return std::nullopt;
}

bool is_error_message(const std::string& line) {
  return line.find(" error: ") != std::string::npos || line.find(" error #") != std::string::npos;
}

}  // namespace

std::string explain_failure(const std::string& log, const std::vector<std::string>& files) {
  std::vector<std::string> lines;
  std::istringstream stream(log);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  const auto error = std::ranges::find_if(lines, is_error_message);
  if (error == lines.end())
    return fmt::format("{}: the compiler failed: {:.300}", files[0], lines.empty() ? "it was stopped" : lines[0]);

  // For an error inside drove's templates, GCC lists the calls that led to it first, and the others after it.
  std::optional<std::string> place = place_in_message(*error, files);
  const auto next_error = std::find_if(error + 1, lines.end(), is_error_message);
  for (auto line = lines.begin(); line != next_error && !place; ++line) place = place_in_message(*line, files);
  const std::string what = error->substr(error->find(": ", error->find(" error")) + 2);
  std::string text = fmt::format("{}: {:.300}", place.value_or(files[0]), what.substr(0, what.find(" [with ")));
  // GCC quotes the line, and marks the place in it.
  for (auto line = error + 1; place_in_message(*error, files) && line != next_error && line->find(" | ") < 8; ++line)
    text += fmt::format("\n{:.200}", *line);
  if (what.find("Mask") != std::string::npos && what.find("'bool'") != std::string::npos)
    text += "\nA condition that differs between agents cannot go into `if` or `?:`; use select(condition, a, b)";
  return text;
}

}  // namespace drove
