// Decodes text files of any encoding to UTF-8, and escapes text for CSV and XML output.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace drove {

struct TextLimits {
  size_t file_bytes, line_bytes;
};

struct Text {
  std::string utf8;      // Every line ends in a bare \n.
  bool guessed = false;  // It was not Unicode, and was read as Windows-1252.
};

Text read_text(const std::filesystem::path& path, TextLimits limits, const std::optional<std::string>& encoding = {});
Text decode_text(std::string bytes, const std::string& file, const std::optional<std::string>& encoding = {});

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
std::string extension_of(const std::filesystem::path& path);

// Quotes a CSV cell where needed. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_text(std::string_view text);
// Removes the apostrophe that `csv_text` added.
std::string_view without_formula_guard(std::string_view text);
std::string xml_text(std::string_view text);

}  // namespace drove
