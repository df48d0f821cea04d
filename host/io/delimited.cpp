#include "io/delimited.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/text.h"

namespace drove {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::optional<double> plain_number(std::string_view text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(number) ? std::optional(number)
                                                                                           : std::nullopt;
}

// Such as 1,234,567: a first group without a leading zero, then groups of three.
bool is_grouped(std::string_view whole, char mark) {
  if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole[0] == '0') return false;
  for (size_t k = 0; k < whole.size(); ++k) {
    if ((whole.size() - k) % 4 == 0 ? whole[k] != mark : !is_digit(whole[k])) return false;
  }
  return true;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
}

}  // namespace

bool Records::next() {
  while (!rest_.empty()) {
    line_ = next_line_++;
    if (rest_[0] == '#' && has_comments_) {
      comments_.push_back(rest_.substr(0, rest_.find('\n')));
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
      continue;
    }
    split();
    if (open_quote_ || !std::ranges::all_of(fields_, &std::string_view::empty)) return true;
  }
  return false;
}

void Records::read_quoted() {
  std::string& text = unescaped_.emplace_back();
  for (rest_.remove_prefix(1);; rest_.remove_prefix(1)) {
    const size_t quote = rest_.find('"');
    open_quote_ = quote == std::string::npos;
    text += rest_.substr(0, quote);
    rest_.remove_prefix(open_quote_ ? rest_.size() : quote + 1);
    if (!rest_.starts_with('"')) break;
    text += '"';
  }
  next_line_ += std::ranges::count(text, '\n');
}

void Records::split() {
  fields_.clear();
  unescaped_.clear();
  const bool by_blanks = delimiter_ == ' ';
  const auto is_padding = [&](char c) { return c == ' ' || (c == '\t' && delimiter_ != '\t'); };
  const auto ends_field = [&](char c) { return c == delimiter_ || c == '\n' || (by_blanks && c == '\t'); };
  for (bool more = true; more;) {
    while (!rest_.empty() && is_padding(rest_[0])) rest_.remove_prefix(1);
    const bool quoted = rest_.starts_with('"');
    if (quoted) read_quoted();
    const auto length = static_cast<size_t>(std::ranges::find_if(rest_, ends_field) - rest_.begin());
    const std::string_view bare = trimmed(rest_.substr(0, length));
    if (quoted) {
      fields_.emplace_back(unescaped_.back().append(bare));
    } else if (!by_blanks || !bare.empty()) {
      fields_.push_back(bare);
    }
    more = length < rest_.size() && rest_[length] != '\n';
    rest_.remove_prefix(std::min(length + 1, rest_.size()));
  }
}

std::optional<NumberStyle> style_shown_by(std::string_view text) {
  const size_t last = text.find_last_of(".,");
  if (last == std::string::npos) return std::nullopt;
  const char mark = text[last];
  const char other = mark == '.' ? ',' : '.';
  if (text.find(other) != std::string::npos) return NumberStyle{mark, true};
  if (text.find(mark) != last) return NumberStyle{other, true};
  return is_grouped(text, mark) ? std::nullopt : std::optional(NumberStyle{mark, false});
}

std::optional<double> parse_number(std::string_view text, NumberStyle style) {
  if (style.decimal == '.') {
    if (const std::optional<double> number = plain_number(text)) return number;
  }
  constexpr size_t kLongest = 400;
  if (text.size() > kLongest) return std::nullopt;
  std::string plain(trimmed(text));
  replace_all(plain, "\u2212", "-");
  for (const std::string_view space : {"\u00a0", "\u202f", "\u2009", "'", "\u2019"}) replace_all(plain, space, " ");
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  const char other = style.decimal == '.' ? ',' : '.';
  for (const char mark : {' ', other}) {
    const size_t end = std::min(plain.find(style.decimal), plain.size());
    if ((mark == ' ' || style.grouped) && is_grouped(plain.substr(0, end), mark)) {
      plain.erase(std::remove(plain.begin(), plain.begin() + static_cast<long>(end), mark),
                  plain.begin() + static_cast<long>(end));
    }
  }
  if (plain.find(other) != std::string::npos) return std::nullopt;
  std::ranges::replace(plain, ',', '.');
  return plain_number(plain);
}

}  // namespace drove
