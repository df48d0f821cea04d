// The C library's strptime reads the dates and clocks. This file finds out which of its formats a table has.
#include "io/tables/times.h"

#include <algorithm>
#include <chrono>
#include <clocale>
#include <cmath>
#include <cstring>
#include <ctime>

#include "core/fail.h"
#include "io/text.h"

namespace drove {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr double kDay = 86400;

// A date's separators have been replaced with spaces. The all-numeric formats are listed first.
constexpr std::array kDateFormats = {"%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d",
                                     "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y", "%d%b%Y",   "%d%b%y"};

// Returns what follows the part of `text` that fits `format`. Month names are English, whatever the host's locale.
std::optional<std::string> take(const std::string& text, const char* format, std::tm& parts) {
  static const locale_t kEnglish = newlocale(LC_ALL_MASK, "C", nullptr);
  const char* rest = strptime_l(text.c_str(), format, &parts, kEnglish);
  return rest != nullptr ? std::optional(std::string(trimmed(rest))) : std::nullopt;
}

// strptime accepts February 30, and a year of two digits for %Y.
std::optional<double> seconds_to_day(const std::tm& parts) {
  const auto day = std::chrono::year(parts.tm_year + 1900) / (parts.tm_mon + 1) / parts.tm_mday;
  if (!day.ok() || parts.tm_year + 1900 < 1000) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count()) * kDay;
}

double seconds_in_day(const std::tm& parts) {
  return parts.tm_hour * 3600.0 + parts.tm_min * 60.0 + parts.tm_sec - static_cast<double>(parts.tm_gmtoff);
}

// Removes a leading fraction, such as .250, and returns it.
double take_fraction(std::string& text) {
  if (text.size() < 2 || (text[0] != '.' && text[0] != ',') || kDigits.find(text[1]) == std::string::npos) return 0;
  const size_t end = std::min(text.find_first_not_of(kDigits, 1), text.size());
  const double fraction = parse_number("0." + text.substr(1, end - 1)).value_or(0);
  text = trimmed(text.substr(end));
  return fraction;
}

// One cell, with all but its date worked out.
struct Moment {
  std::string date;
  double seconds = 0;       // From the date's midnight in UTC.
  std::string zone;         // Its name, if that is not UTC.
  bool has_offset = false;  // Whether it says how it relates to UTC.
};

// Hours ahead of UTC. Names with several common meanings, such as CST, IST and BST, are left out.
std::optional<double> offset_of_zone(const std::string& name) {
  static const std::map<std::string, double> kZones = {
      {"z", 0},      {"utc", 0},   {"gmt", 0},   {"wet", 0},   {"west", 1},  {"cet", 1},   {"cest", 2}, {"eet", 2},
      {"eest", 3},   {"wat", 1},   {"cat", 2},   {"sast", 2},  {"eat", 3},   {"msk", 3},   {"awst", 8}, {"jst", 9},
      {"acst", 9.5}, {"aest", 10}, {"aedt", 11}, {"nzst", 12}, {"nzdt", 13}, {"edt", -4},  {"est", -5}, {"cdt", -5},
      {"mdt", -6},   {"mst", -7},  {"pdt", -7},  {"pst", -8},  {"akdt", -8}, {"akst", -9}, {"hst", -10}};
  return kZones.contains(name) ? std::optional(kZones.at(name)) : std::nullopt;
}

std::string unknown_zone(const Moment& moment) { return moment.has_offset ? "" : moment.zone; }

// Reads what may follow a clock: a zone, and the year of "Feb 11 21:35:00 2014" or the date of "21:35 11-Feb-2014".
bool read_zone(std::string rest, Moment& moment) {
  const size_t letters = std::min(lower_case(rest).find_first_not_of("abcdefghijklmnopqrstuvwxyz"), rest.size());
  const std::string name = lower_case(rest.substr(0, letters));
  const std::optional<double> hours = offset_of_zone(name);
  if (hours != 0) moment.zone = name;
  rest = trimmed(rest.substr(letters));
  if (rest.starts_with('+') || rest.starts_with('-')) {
    if (rest.size() == 2 || (rest.size() > 2 && rest[2] == ':')) rest.insert(1, "0");
    std::tm parts = {};
    const std::optional<std::string> after = take(rest, "%z", parts);
    if (!after) return false;
    moment.seconds += seconds_in_day(parts);
    moment.has_offset = true;
    rest = *after;
  } else if (hours) {
    moment.seconds -= *hours * 3600;
    moment.has_offset = true;
  }
  if (rest.size() == 4) moment.date += " " + std::exchange(rest, "");
  if (moment.date.empty() && rest.size() >= 8) moment.date = std::exchange(rest, "");
  return rest.empty();
}

bool read_clock(const std::string& text, Moment& moment) {
  // Without colons, only the number of digits tells HHMM from HHMMSS.
  const size_t digits = std::min(text.find_first_not_of(kDigits), text.size());
  for (const char* format : {digits == 6 ? "%H%M%S" : "%H:%M:%S", digits == 4 ? "%H%M" : "%H:%M"}) {
    std::tm parts = {};
    std::optional<std::string> rest = take(text, format, parts);
    if (!rest) continue;
    moment.seconds += take_fraction(*rest);
    std::erase(*rest, '.');
    if (const std::string half = lower_case(rest->substr(0, 2)); half == "am" || half == "pm") {
      if (parts.tm_hour > 12) return false;
      parts.tm_hour = parts.tm_hour % 12 + (half == "pm" ? 12 : 0);
      rest = trimmed(rest->substr(2));
    }
    moment.seconds += seconds_in_day(parts);
    return read_zone(*rest, moment);
  }
  return false;
}

// Leaves the day, the month and the year, with one space between them.
std::string bare_date(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == '-' || c == '/' || c == '.' || c == ','; }, ' ');
  std::tm ignored = {};
  text = lower_case(trimmed(text));
  text = take(text, "%a ", ignored).value_or(text);
  for (size_t k = 1; k + 2 <= text.size(); ++k) {
    const std::string ending = text.substr(k, 2);
    if (kDigits.find(text[k - 1]) != std::string::npos &&
        (ending == "st" || ending == "nd" || ending == "rd" || ending == "th"))
      text.erase(k, 2);
  }
  return text;
}

std::optional<Moment> split(std::string_view text) {
  size_t clock = std::min(text.find(':'), text.size());
  if (clock < text.size()) {
    clock = clock == 0 ? 0 : text.find_last_not_of(kDigits, clock - 1) + 1;
  } else if (text.size() > 9 && text[8] == 'T') {
    clock = 9;  // 20140211T213500
  }
  Moment moment = {std::string(trimmed(text.substr(0, clock)))};
  if (clock < text.size() && (moment.date.ends_with('T') || moment.date.ends_with('_'))) moment.date.pop_back();
  if (clock < text.size() && !read_clock(std::string(text.substr(clock)), moment)) return std::nullopt;
  return moment;
}

std::optional<double> day_in(const std::string& date, const char* format) {
  // A date with dots, such as 01.02.24, starts with its day or with a full year, by convention.
  const bool dotted = std::ranges::count(date, '.') >= 2 && std::strchr(format, 'b') == nullptr;
  if (dotted && (format[1] == 'm' || format[1] == 'y')) return std::nullopt;
  const std::string bare = bare_date(date);
  if (format == std::string_view("%Y%m%d") && (bare.size() != 8 || bare.find(' ') != std::string::npos))
    return std::nullopt;
  // Without this, strptime would find a day and a month in one run of digits.
  if (std::strchr(format, ' ') != nullptr && std::ranges::count(bare, ' ') < 2) return std::nullopt;
  std::tm parts = {};
  return take(bare, format, parts) == "" ? seconds_to_day(parts) : std::nullopt;
}

// With the scenario's own format. A clock that the format leaves out is still read.
std::optional<double> time_in(const std::string& text, std::string format) {
  // strptime has no %f for a fraction, so the text is read in two parts around it.
  const size_t fraction = std::min(format.find(".%f"), format.size());
  const std::string later = format.substr(std::min(fraction + 3, format.size()));
  format.resize(fraction);
  std::tm parts = {};
  parts.tm_year = 70;
  parts.tm_mday = 1;
  std::optional<std::string> rest = take(text, format.c_str(), parts);
  if (!rest) return std::nullopt;
  Moment moment = {.seconds = take_fraction(*rest)};
  rest = take(*rest, later.c_str(), parts);
  const std::optional<double> day = seconds_to_day(parts);
  if (!rest || !day || !(rest->empty() || read_clock(*rest, moment) || read_zone(*rest, moment)) ||
      !moment.date.empty())
    return std::nullopt;
  return *day + seconds_in_day(parts) + moment.seconds;
}

// The zone of a header such as "Time (UTC-6)", as the moment at which its clocks read 00:00.
Moment zone_in_header(const std::string& header) {
  const size_t start = header.find_first_of("([");
  if (start == std::string::npos) return {};
  Moment midnight;
  const std::string text(trimmed(header.substr(start + 1, header.find_first_of(")]") - start - 1)));
  if (!read_zone(text, midnight) || !midnight.has_offset) return {};
  midnight.zone = midnight.seconds != 0 ? text : "";
  return midnight;
}

class DateReader {
 public:
  DateReader(const std::vector<std::string>& texts, const std::string& header, const AgentTable& table)
      : texts_(texts), in_header_(zone_in_header(header)), table_(table) {}

  std::vector<double> read_with(const std::string& format) const {
    std::vector<double> values;
    for (const std::string& text : texts_) {
      const std::optional<double> value = time_in(text, format);
      if (!value) refuse(values.size(), fmt::format("does not fit agents.date_format = \"{}\"; correct one", format));
      values.push_back(*value + in_header_.seconds);
    }
    return values;
  }

  // Keeps the formats that fit every row. Those that are left must agree.
  std::vector<double> read() {
    std::vector<Moment> moments;
    std::map<std::string, size_t> first_rows;  // Of each date.
    for (const std::string& text : texts_) {
      std::optional<Moment> moment = text.empty() ? std::nullopt : split(text);
      if (!moment) refuse_unreadable(moments.size());
      if (!moment->has_offset && moment->zone.empty() && in_header_.has_offset)
        moment = {moment->date, moment->seconds + in_header_.seconds, in_header_.zone, true};
      if (moments.empty()) first_ = *moment;
      if (unknown_zone(*moment) != unknown_zone(first_))
        refuse(moments.size(), "has another time zone than the first row; write offsets, such as +01:00, for both");
      if (!moments.empty() && moment->date.empty() != moments[0].date.empty()) refuse_unreadable(moments.size());
      if (first_rows.try_emplace(moment->date, moments.size()).second) narrow_formats(moment->date, moments.size());
      moments.push_back(std::move(*moment));
    }
    std::map<std::string, double> days;
    for (const auto& [date, row] : first_rows) days[date] = settled_day(date, row);
    std::vector<double> values(moments.size());
    std::ranges::transform(moments, values.begin(), [&](const Moment& one) { return days[one.date] + one.seconds; });
    return values;
  }

  // After `read`: a time that is spelled like the table's.
  std::optional<double> like_rows(const std::string& text) const {
    const std::optional<Moment> moment = split(text);
    if (!moment || moment->date.empty() != first_.date.empty()) return std::nullopt;
    if (!unknown_zone(*moment).empty() && moment->zone != first_.zone) return std::nullopt;
    const std::optional<double> day = moment->date.empty() ? 0 : day_in(moment->date, formats_.front());
    return day ? std::optional(*day + moment->seconds) : std::nullopt;
  }

  // After `read`: a warning if the time `chosen` may have been meant in another zone than it is taken in.
  std::optional<std::string> doubt_about(const std::string& chosen) const {
    const bool has_offset = split(chosen).value_or(Moment()).has_offset;
    if (first_.zone.empty() || has_offset == first_.has_offset) return std::nullopt;
    return has_offset
               ? fmt::format(
                     "{}: the offset of its time zone '{}' is not known, so its times are taken as UTC; write "
                     "agents.time as the table's clocks read, with no zone",
                     table_.file, first_.zone)
               : fmt::format(
                     "{}: its times are in the zone '{}', and agents.time has no zone, so it is taken as UTC; add "
                     "the zone that you mean, or Z",
                     table_.file, first_.zone);
  }

 private:
  [[noreturn]] void refuse(size_t row, const std::string& why) const {
    bad_input("{}:{}: the time '{:.60}' {}", table_.file, table_.lines[row], texts_[row], why);
  }
  [[noreturn]] void refuse_unreadable(size_t row) const {
    refuse(row,
           "is unreadable, or is not spelled like those before it; correct it, or give its format, as in "
           "agents.date_format = \"%d/%m/%Y %H:%M\"");
  }

  void narrow_formats(const std::string& date, size_t row) {
    if (date.empty() || day_in(date, kDateFormats[0])) return;
    std::erase_if(formats_, [&](const char* format) { return !day_in(date, format); });
    if (formats_.empty()) refuse_unreadable(row);
  }

  double settled_day(const std::string& date, size_t row) const {
    if (date.empty()) return 0;
    if (const std::optional<double> year_first = day_in(date, kDateFormats[0])) return *year_first;
    const std::optional<double> day = day_in(date, formats_.front());
    if (std::ranges::any_of(formats_, [&](const char* format) { return day_in(date, format) != day; })) {
      refuse(row,
             "is ambiguous, and no other row shows which number is the day; say it, with agents.date_format = "
             "\"%d/%m/%Y\" or \"%m/%d/%Y\", and %y for a year of two digits");
    }
    return day.value_or(0);
  }

  const std::vector<std::string>& texts_;
  const Moment in_header_;
  Moment first_ = in_header_;
  const AgentTable& table_;
  std::vector<const char*> formats_ = {kDateFormats.begin(), kDateFormats.end()};
};

// Empty unless all are numbers.
std::vector<double> numbers_in(const TimeCells& cells) {
  std::vector<double> numbers;
  for (const std::string& text : cells.times) {
    const std::optional<double> number = parse_number(text, cells.style);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

// Spells out clock times that are written as hours, as HHMM or as HHMMSS. Empty if the numbers are none of those.
std::vector<std::string> clocks_of(const std::vector<double>& numbers, const std::vector<std::string>& texts) {
  const double most = std::ranges::max(numbers);
  const size_t widest = std::ranges::max(texts, {}, &std::string::size).size();
  const bool whole = std::ranges::all_of(numbers, [](double x) { return x == std::floor(x); });
  const bool hours = most < 24 && (!whole || widest <= 2);
  if (std::ranges::min(numbers) < 0 || most >= 240000 || !(hours || whole)) return {};
  std::vector<std::string> clocks;
  for (const double number : numbers) {
    const long seconds = std::min(std::lround(number * 3600), 86399L);
    const long packed = hours ? seconds / 3600 * 10000 + seconds / 60 % 60 * 100 + seconds % 60
                              : std::lround(number) * (widest <= 4 ? 100 : 1);
    if (packed >= 240000 || packed / 100 % 100 >= 60 || packed % 100 >= 60) return {};
    clocks.push_back(fmt::format("{:02}:{:02}:{:02}", packed / 10000, packed / 100 % 100, packed % 100));
  }
  return clocks;
}

// Whether a column with this name counts frames or steps, and so says nothing about seconds.
bool counts_frames(const std::string& header) {
  return lower_case(header).find("frame") != std::string::npos || lower_case(header).starts_with("step");
}

std::optional<double> unit_of(const TimeCells& cells, const std::vector<double>& numbers, const TableRequest& request) {
  if (request.frame_rate) return 1 / *request.frame_rate;
  if (counts_frames(cells.header)) return std::nullopt;
  static const std::map<std::string, double> kUnits = {{"ms", 1e-3}, {"min", 60},    {"minutes", 60},
                                                       {"h", 3600},  {"hour", 3600}, {"hours", 3600},
                                                       {"d", kDay},  {"days", kDay}};
  const auto unit = kUnits.find(letters_of(cells.header.substr(cells.header.find_last_of("([/_ ") + 1)));
  if (unit != kUnits.end()) return unit->second;
  return numbers.front() > 1e11 ? 1e-3 : 1;  // As seconds since 1970, that would be past the year 5000.
}

// Spells out dates that look like numbers: a spreadsheet's days since 1900, and 20240513060000 or the start of it.
void spell_out_dates(std::vector<std::string>& texts, NumberStyle style, bool are_surely_dates) {
  const auto is_serial = [&](const std::string& text) {
    const double days = parse_number(text, style).value_or(0);
    return are_surely_dates && days > 20000 && days < 80000;
  };
  const auto is_packed = [&](const std::string& text) {
    const bool has_length = text.size() == 12 || text.size() == 14 || (text.size() == 8 && are_surely_dates);
    return has_length && text.find_first_not_of(kDigits) == std::string::npos && day_in(text.substr(0, 8), "%Y%m%d") &&
           (text.starts_with("19") || text.starts_with("20"));
  };
  if (std::ranges::all_of(texts, is_serial)) {
    constexpr double kSerialOf1970 = 25569;
    for (std::string& text : texts)
      text = iso_time(std::round((parse_number(text, style).value_or(0) - kSerialOf1970) * kDay));
  } else if (std::ranges::all_of(texts, is_packed)) {
    for (std::string& text : texts) text = text.append("000000").substr(0, 14).insert(8, "T");
  }
}

// A spreadsheet's clock is a fraction of a day.
void spell_out_dates(TimeCells& cells) {
  const std::vector<std::string> dates = cells.dates;
  spell_out_dates(cells.times, cells.style, letters_of(cells.header).find("date") != std::string::npos);
  spell_out_dates(cells.dates, cells.style, true);
  const std::vector<double> clocks = numbers_in(cells);
  if (dates == cells.dates || clocks.empty() || std::ranges::max(clocks) >= 1 || std::ranges::min(clocks) < 0) return;
  for (size_t row = 0; row < clocks.size(); ++row)
    cells.times[row] = iso_time(std::round(clocks[row] * kDay)).substr(11, 8);
}

// Puts each row's date before its clock time, if the two are apart. Empty if the times are plain numbers.
std::vector<std::string> whole_texts(const TimeCells& cells, const std::vector<double>& numbers,
                                     const TableRequest& request, AgentTable& table) {
  std::vector<std::string> texts = cells.times;
  if (!numbers.empty() && !request.date_format) {
    const bool days_differ = std::ranges::adjacent_find(cells.dates, std::not_equal_to()) != cells.dates.end();
    const bool wants_date = request.time && !parse_number(*request.time);
    const bool is_clock = !counts_frames(cells.header) && numbers.front() < 1e6;
    const bool is_padded = std::ranges::all_of(texts, [&](const std::string& text) {
      return text.size() == 6 && text.find_first_not_of(kDigits) == std::string::npos;
    });
    if (cells.dates.empty() || !(days_differ || wants_date || is_padded) || !is_clock) return {};
    texts = clocks_of(numbers, cells.times);
    if (texts.empty()) {
      table.warnings.push_back(fmt::format(
          "{}: '{}' is no clock time, so the fixes are put in order by it alone, and the date column is not used",
          table.file, cells.header));
    }
  }
  const bool has_own_date =
      !texts.empty() && texts[0].find(':') != std::string::npos && !split(texts[0]).value_or(Moment()).date.empty();
  for (size_t row = 0; row < texts.size() && !cells.dates.empty() && !has_own_date; ++row) {
    // A spreadsheet writes a date as its midnight.
    texts[row] = split(cells.dates[row]).value_or(Moment{cells.dates[row]}).date + " " + texts[row];
  }
  return texts;
}

}  // namespace

std::optional<double> parse_iso_time(std::string_view text) {
  const std::optional<Moment> moment = split(text);
  const std::optional<double> day =
      moment && unknown_zone(*moment).empty() ? day_in(moment->date, kDateFormats[0]) : std::nullopt;
  return day && moment ? std::optional(*day + moment->seconds) : std::nullopt;
}

std::string iso_time(double seconds) {
  const double milliseconds = std::round(std::clamp(seconds, -3e10, 2.5e11) * 1000);
  const auto whole = static_cast<std::time_t>(std::floor(milliseconds / 1000));
  std::tm parts = {};
  gmtime_r(&whole, &parts);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03.0f}Z", parts.tm_year + 1900, parts.tm_mon + 1,
                     parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec,
                     milliseconds - 1000.0 * static_cast<double>(whole));
}

Times read_times(TimeCells cells, const TableRequest& request, AgentTable& table) {
  if (!request.date_format && !request.frame_rate) spell_out_dates(cells);
  Times times = {numbers_in(cells)};
  const std::vector<std::string> texts = whole_texts(cells, times.values, request, table);
  DateReader dates(texts, cells.header, table);
  if (texts.empty()) {
    if (!times.values.empty()) times.seconds_per_unit = unit_of(cells, times.values, request);
  } else {
    times = {request.date_format ? dates.read_with(*request.date_format) : dates.read(), true, 1};
  }
  if (!request.time || times.values.empty()) return times;
  if (const auto doubt = dates.doubt_about(*request.time)) table.warnings.push_back(*doubt);
  times.chosen = parse_iso_time(*request.time);
  if (times.chosen && times.seconds_per_unit) *times.chosen /= *times.seconds_per_unit;
  if (!times.chosen && request.date_format) times.chosen = time_in(*request.time, *request.date_format);
  if (!times.chosen) times.chosen = parse_number(*request.time);
  if (!times.chosen) times.chosen = dates.like_rows(*request.time);
  if (!times.chosen) {
    bad_input("{}: agents.time is '{}'; write a number, or a time such as 2014-02-11 21:35:00", table.file,
              *request.time);
  }
  return times;
}

}  // namespace drove
