// Records and numbers in delimited text.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace drove {

// Splits text into records, with RFC 4180 quoting. A space as the delimiter stands for any run of blanks.
class Records {
 public:
  Records(std::string_view text, char delimiter, size_t first_line = 1, bool has_comments = true)
      : rest_(text), delimiter_(delimiter), next_line_(first_line), has_comments_(has_comments) {}

  // Skips empty rows and # comments. Returns false at the end.
  bool next();

  const std::vector<std::string_view>& fields() const { return fields_; }
  size_t line() const { return line_; }
  bool has_open_quote() const { return open_quote_; }
  // The comments that have been skipped.
  const std::vector<std::string_view>& comments() const { return comments_; }

 private:
  void split();
  void read_quoted();

  std::string_view rest_;
  char delimiter_;
  size_t next_line_, line_ = 0;
  bool has_comments_, open_quote_ = false;
  std::vector<std::string_view> fields_, comments_;
  std::deque<std::string> unescaped_;
};

struct NumberStyle {
  char decimal = '.';
  bool grouped = false;  // The other of '.' and ',' is known to be a thousands separator.
};

// Infers the separators from one number. Returns nullopt if it has none, or is ambiguous like "1,234".
std::optional<NumberStyle> style_shown_by(std::string_view text);
std::optional<double> parse_number(std::string_view text, NumberStyle style = {});

}  // namespace drove
