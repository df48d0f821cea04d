// Text in, whatever its encoding; and text out, staying text.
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

// Quoted where needed. What a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_text(std::string_view text);
// Takes that apostrophe off again.
std::string_view without_formula_guard(std::string_view text);
std::string xml_text(std::string_view text);

}  // namespace drove
