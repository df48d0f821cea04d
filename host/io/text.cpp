#include "io/text.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <memory>

#include "core/fail.h"
#include "kernels/cpu/machine.h"

namespace drove {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kFormulaStarts = "=+-@\t\r'";

// Returns nullopt if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding, const std::string& file) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    bad_input("{}: unknown encoding '{}'; use a name such as \"windows-1250\"", file, encoding);
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string result;
  std::string piece(1 << 16, '\0');
  char* in = const_cast<char*>(bytes.data());
  for (size_t left = bytes.size(); left > 0;) {
    char* out = piece.data();
    size_t room = piece.size();
    if (iconv(opened, &in, &left, &out, &room) == static_cast<size_t>(-1) && errno != E2BIG) return std::nullopt;
    result.append(piece.data(), out);
  }
  return result;
}

// Detects UTF-16 or UTF-32 by its byte-order mark, or UTF-16 without one by the zero bytes of its ASCII characters.
std::optional<std::string> wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const size_t pairs = std::min<size_t>(bytes.size() / 2, 256);
  for (const size_t high : {1, 0}) {
    size_t ascii = 0;
    for (size_t k = 0; k < pairs; ++k) ascii += bytes[2 * k + high] == 0 && bytes[2 * k + 1 - high] != 0 ? 1 : 0;
    if (2 * ascii > pairs) return high == 1 ? "UTF-16LE" : "UTF-16BE";
  }
  return std::nullopt;
}

void unify_line_ends(std::string& text) {
  size_t out = text.find('\r');
  if (out == std::string::npos) return;
  for (size_t in = out; in < text.size(); ++in) {
    const bool is_return = text[in] == '\r';
    if (is_return && text.compare(in + 1, 2, "\r\n") == 0) continue;  // CR CR LF, from converting to CRLF twice.
    if (!is_return || text[in + 1] != '\n') text[out++] = is_return ? '\n' : text[in];
  }
  text.resize(out);
}

}  // namespace

Text decode_text(std::string bytes, const std::string& file, const std::optional<std::string>& encoding) {
  Text text;
  const bool is_ascii = std::ranges::all_of(bytes, [](char c) { return static_cast<signed char>(c) > 0; });
  if (!is_ascii) {
    const std::optional<std::string> known = encoding ? encoding : wide_encoding(bytes);
    std::optional<std::string> converted = to_utf8(bytes, known.value_or("UTF-8"), file);
    text.guessed = !converted && !known;
    if (text.guessed) converted = to_utf8(bytes, "WINDOWS-1252", file);
    if (text.guessed && !converted) converted = to_utf8(bytes, "ISO-8859-1", file);
    if (!converted)
      bad_input("{}: it is cut short or is not valid {}; save it again as UTF-8", file, known.value_or("text"));
    bytes = std::move(*converted);
  }
  while (bytes.starts_with("\xef\xbb\xbf")) bytes.erase(0, 3);
  while (bytes.ends_with('\x1a') || bytes.ends_with('\0')) bytes.pop_back();  // DOS end-of-file marks and padding.
  if (bytes.find('\0') != std::string::npos)
    bad_input("{}: it is not a text file; if it is a spreadsheet, export it as CSV", file);
  unify_line_ends(bytes);
  text.utf8 = std::move(bytes);
  return text;
}

Text read_text(const std::filesystem::path& path, TextLimits limits, const std::optional<std::string>& encoding) {
  const std::string file = path.string();
  std::ifstream stream(path, std::ios::binary);
  std::error_code error;
  if (is_directory(path, error)) bad_input("{}: it is a directory; give a file", file);
  if (!stream) bad_input("{}: cannot read it: {}; check the path and its permissions", file, std::strerror(errno));
  const size_t most = std::min(limits.file_bytes, kernels::available_host_bytes() / 2);
  const size_t size = is_regular_file(path, error) ? file_size(path, error) : 0;
  const auto check_size = [&](size_t bytes) {
    if (bytes > most) bad_input("{}: it is larger than the limit of {} MiB; split or shorten it", file, most >> 20);
  };
  check_size(size);

  std::string bytes;
  bytes.reserve(size);
  std::string piece(1 << 16, '\0');
  size_t line_start = 0;
  while (stream.read(piece.data(), std::ssize(piece)).gcount() > 0) {
    const std::string_view got(piece.data(), static_cast<size_t>(stream.gcount()));
    if (bytes.size() + std::min(got.find_first_of("\r\n"), got.size()) - line_start > limits.line_bytes) {
      bad_input("{}:{}: the line is longer than the limit of {} bytes; is this a table?", file,
                std::ranges::count(bytes, '\n') + 1, limits.line_bytes);
    }
    if (const size_t last = got.find_last_of("\r\n"); last != std::string::npos) line_start = bytes.size() + last;
    bytes += got;
    check_size(bytes.size());
  }
  if (stream.bad()) bad_input("{}: reading it failed; check the disk", file);
  return decode_text(std::move(bytes), file, encoding);
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  while (!text.empty() && (is_blank(text.front()) || text.starts_with(kNoBreakSpace)))
    text.remove_prefix(is_blank(text.front()) ? 1 : 2);
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(kNoBreakSpace)))
    text.remove_suffix(is_blank(text.back()) ? 1 : 2);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + ('a' - 'A')) : c;
  return result;
}

std::string extension_of(const std::filesystem::path& path) { return lower_case(path.extension().string()); }

std::string csv_text(std::string_view text) {
  std::string result = !text.empty() && kFormulaStarts.find(text[0]) != std::string::npos ? "'" : "";
  for (const char c : text) result.append(c == '"' ? 2 : 1, c);
  const bool plain = text.find_first_of(",;\"\n\r\t#") == std::string::npos && trimmed(text) == text;
  return plain ? result : '"' + result + '"';
}

std::string_view without_formula_guard(std::string_view text) {
  return text.size() > 1 && text[0] == '\'' && kFormulaStarts.find(text[1]) != std::string::npos ? text.substr(1)
                                                                                                 : text;
}

std::string xml_text(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if ("&<>\"'"sv.find(c) != std::string::npos) {
      result += fmt::format("&#{};", static_cast<int>(c));
    } else {
      result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;  // XML has no way to write control characters.
    }
  }
  return result;
}

}  // namespace drove
