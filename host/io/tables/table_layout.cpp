#include "io/tables/table_layout.h"

#include <algorithm>

#include "core/fail.h"
#include "io/agent_table.h"
#include "io/text.h"

namespace drove {
namespace {

constexpr std::string_view kDelimiters = ",;\t| ";
constexpr size_t kLinesBeforeHeader = 1000;
constexpr std::array kPartsOfTime = {"date", "year", "month", "day", "hour", "minute", "second"};

// Columns that a scenario calls x and y are degrees all the same, if their headers say so.
void notice_degrees(std::map<std::string, Column>& columns) {
  const auto says = [&](const char* name, const char* word) {
    return columns.contains(name) && letters_of(columns[name].header).find(word) != std::string::npos;
  };
  if (!says("x", "longitude") || !says("y", "latitude")) return;
  columns["longitude"] = columns["x"];
  columns["latitude"] = columns["y"];
  columns.erase("x");
  columns.erase("y");
}

bool is_given(const TableRequest& request, const std::string& name) {
  return request.columns.contains(name) || request.column_numbers.contains(name);
}

bool says_utc(const std::string& header) {
  return letters_of(header).ends_with("utc") || letters_of(header).ends_with("gmt");
}

std::map<std::string, Column> match_columns(const std::vector<std::string>& headers, const TableRequest& request) {
  std::map<std::string, Column> columns;
  std::map<std::string, Column> by_name;
  for (size_t k = 0; k < headers.size(); ++k) {
    const auto [name, factor] = name_and_unit(headers[k]);
    // Collars give "Time [GMT]" beside "Time [Local]".
    if (by_name.contains(name) && says_utc(headers[k]) && !says_utc(by_name[name].header)) by_name.erase(name);
    by_name.insert({name, {k, headers[k], factor}});
    for (const auto& [ours, theirs] : request.columns) {
      if (lower_case(theirs) == lower_case(headers[k]))
        columns.insert({ours, {k, headers[k], factor > 0 ? factor : 1}});
    }
  }
  for (const auto& [ours, index] : request.column_numbers) {
    if (index >= headers.size()) continue;
    const double factor = name_and_unit(headers[index]).second;
    columns[ours] = {index, headers[index], factor > 0 ? factor : 1};
  }
  const bool told_degrees = is_given(request, "longitude");
  for (const auto& [ours, names] : column_aliases()) {
    const auto name = std::ranges::find_if(names, [&](const std::string& alias) { return by_name.contains(alias); });
    if (name != names.end() && !is_given(request, ours) && !(told_degrees && ours == "x"))
      columns[ours] = by_name[*name];
  }
  if (!request.crs) notice_degrees(columns);
  return columns;
}

bool has_position(const TableLayout& layout) {
  return !layout.is_geographic() || (layout.find("longitude") != nullptr && layout.find("latitude") != nullptr);
}

// Whether the first row under this header has numbers where the position should be.
bool fits_first_row(const TableLayout& layout) {
  Records records = layout.records();
  if (!records.next()) return true;
  const auto holds_number = [&](const char* name) {
    const size_t index = layout.find(name)->index;
    return index < records.fields().size() &&
           (parse_number(records.fields()[index], {'.', true}) || parse_number(records.fields()[index], {',', true}));
  };
  const bool numeric = layout.is_geographic() ? holds_number("longitude") && holds_number("latitude")
                                              : holds_number("x") && holds_number("y");
  return numeric && (layout.delimiter != ' ' || records.fields().size() == layout.headers.size());
}

std::optional<TableLayout> as_header(std::string_view line, const TableRequest& request) {
  line.remove_prefix(std::min(line.find_first_not_of("#%/ "), line.size()));
  for (const char delimiter : kDelimiters) {
    Records records(line, delimiter);
    if (!records.next()) continue;
    TableLayout layout;
    layout.delimiter = delimiter;
    layout.has_comments = request.has_comments;
    for (const std::string_view field : records.fields()) layout.headers.emplace_back(trimmed(field));
    layout.columns = match_columns(layout.headers, request);
    if (has_position(layout)) return layout;
  }
  return std::nullopt;
}

// If the row under the header has units where the position should be, applies them, and moves the body past it.
void take_units_row(TableLayout& layout) {
  const std::string_view line = layout.body.substr(0, layout.body.find('\n'));
  Records units(line, layout.delimiter);
  if (!units.next()) return;
  const auto unit_of = [&](const Column& column) {
    return column.index < units.fields().size() ? letters_of(units.fields()[column.index]) : "";
  };
  const auto is_unit = [&](const char* name) {
    const std::string unit = unit_of(*layout.find(name));
    if (unit.empty())
      return line.find('-') != std::string::npos && line.find_first_of("0123456789") == std::string::npos;
    if (layout.is_geographic())
      return unit.find("deg") != std::string::npos || unit == "dd" || unit.starts_with("\u00b0");
    return meters_in(unit) > 0 || unit == "meter" || unit == "metre" || unit == "px" || unit == "pixels";
  };
  if (!is_unit(layout.is_geographic() ? "longitude" : "x") || !is_unit(layout.is_geographic() ? "latitude" : "y"))
    return;
  for (auto& [ours, column] : layout.columns) {
    const std::string unit = unit_of(column);
    if (unit.empty()) continue;
    column.header += " [" + unit + "]";
    column.to_meters = unit == "meter" || unit == "metre" ? 1 : meters_in(unit);
  }
  layout.body.remove_prefix(std::min(line.size() + 1, layout.body.size()));
  ++layout.body_line;
}

// As in "# framerate: 25 fps".
std::optional<double> frame_rate_in(std::string_view preamble) {
  const std::string text = lower_case(preamble);
  const size_t label = std::min(text.find("framerate"), text.find("frame rate"));
  const size_t start = label == std::string::npos ? label : text.find_first_of("0123456789\n", label);
  if (start == std::string::npos) return std::nullopt;
  const std::optional<double> rate =
      parse_number(text.substr(start, text.find_first_not_of("0123456789.", start) - start));
  return rate > 1e-6 ? rate : std::nullopt;
}

// With the position's columns given by number, the rows start at the first line that has numbers in them.
std::optional<TableLayout> find_numbered_layout(std::string_view text, const TableRequest& request) {
  std::string_view before;
  for (size_t number = 1; number <= kLinesBeforeHeader && !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    // A comma may be a decimal mark, so the delimiters that cannot be are tried before it. Spaces are the last resort.
    for (const char delimiter : std::string_view(";\t|, ")) {
      Records row(line, delimiter, 1, request.has_comments);
      if (!row.next()) continue;
      TableLayout layout = {
          .delimiter = delimiter, .body = text, .body_line = number, .has_comments = request.has_comments};
      Records header(before, delimiter);
      const bool has_header = header.next() && header.fields().size() == row.fields().size();
      for (size_t k = 0; k < row.fields().size(); ++k)
        layout.headers.push_back(has_header ? std::string(header.fields()[k]) : fmt::format("number {}", k + 1));
      layout.columns = match_columns(layout.headers, request);
      if (has_position(layout) && fits_first_row(layout)) return layout;
    }
    before = line;
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return std::nullopt;
}

// Returns whether the first row fits the header. A header in a comment may use a different delimiter from the rows, so
// for one of those every delimiter is tried.
bool settle_delimiter(TableLayout& layout, bool in_comment) {
  if (fits_first_row(layout)) return true;
  TableLayout other = layout;
  for (const char delimiter : in_comment ? kDelimiters : "") {
    other.delimiter = delimiter;
    if (!fits_first_row(other)) continue;
    layout = other;
    return true;
  }
  return false;
}

void check_columns(const TableLayout& layout, const TableRequest& request) {
  const std::string where = fmt::format("{}:{}", request.path.string(), layout.body_line - 1);
  for (const auto& [ours, theirs] : request.columns) {
    if (std::ranges::none_of(layout.columns, [&, name = theirs](const auto& one) {
          return lower_case(one.second.header) == lower_case(name);
        }))
      bad_input("{}: there is no column '{}'{}", where, theirs, suggest(theirs, layout.headers));
  }
  for (const auto& [ours, index] : request.column_numbers) {
    if (index >= layout.headers.size()) {
      bad_input("{}: agents.columns.{} is {}, and the table has {} columns; count them from 1", where, ours, index + 1,
                layout.headers.size());
    }
  }
  for (const auto& [ours, column] : layout.columns) {
    if (std::ranges::count(kPartsOfTime, ours) > 0) continue;
    const std::string name = name_and_unit(column.header).first;
    for (size_t k = column.index + 1; k < layout.headers.size() && !is_given(request, ours); ++k) {
      if (name_and_unit(layout.headers[k]).first == name && says_utc(layout.headers[k]) == says_utc(column.header))
        bad_input("{}: columns {} and {} are both '{}'; rename one", where, column.index + 1, k + 1, name);
    }
    if (column.to_meters == 0 && ours.size() <= 2 && ours != "id") {
      bad_input(
          "{}: column {} ('{}') has a unit that drove does not know; convert it to meters, or set "
          "agents.unit = \"m\" to take it as it is",
          where, column.index + 1, column.header);
    }
  }
  if (request.dimensions == 3 && layout.find("z") == nullptr)
    bad_input("{}: a 3D world needs a column z; add it", where);
  if ((layout.find("vx") == nullptr) != (layout.find("vy") == nullptr))
    bad_input("{}: there is only one of the columns vx and vy; add the other", where);
}

std::optional<TableLayout> find_header(std::string_view text, const TableRequest& request) {
  std::optional<TableLayout> best;
  bool best_fits = false;
  for (size_t number = 1; number <= kLinesBeforeHeader && !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    const bool in_comment = line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
    if (best_fits && !in_comment && !trimmed(line).empty()) break;
    std::optional<TableLayout> layout = as_header(line, request);
    if (!layout) continue;
    layout->body = text;
    layout->body_line = number + 1;
    take_units_row(*layout);
    const bool fits = settle_delimiter(*layout, in_comment);
    // A title line that mentions x and y also parses as a header. So a later candidate replaces an earlier one if it
    // fits the first row, or if the earlier one does not fit and was split at spaces.
    const bool better = !best || fits || (!best_fits && best->delimiter == ' ');
    if (better) best = std::move(layout);
    best_fits = best_fits || fits;
    if (fits && !in_comment) break;
  }
  return best;
}

}  // namespace

bool TableLayout::is_own() const {
  return headers.size() >= kOwnColumns.size() && std::equal(kOwnColumns.begin(), kOwnColumns.end(), headers.begin());
}

std::optional<Column> TableLayout::named(const std::string& name) const {
  const auto found = std::ranges::find(headers, name, letters_of);
  if (found == headers.end()) return std::nullopt;
  return Column{static_cast<size_t>(found - headers.begin()), *found};
}

TableLayout find_layout(std::string_view text, const TableRequest& request) {
  const bool by_number = request.column_numbers.contains("x") || request.column_numbers.contains("longitude");
  std::optional<TableLayout> best = by_number ? find_numbered_layout(text, request) : find_header(text, request);
  if (!best && by_number)
    bad_input("{}: no line has numbers in the columns that agents.columns gives; count them from 1",
              request.path.string());
  if (!best) {
    bad_input(
        "{}:1: no line names the columns x and y, or longitude and latitude, so what column 1 holds is ambiguous; add "
        "a header such as x,y,vx,vy, or name yours with agents = {{ file = \"...\", columns = {{ x = \"...\", y = "
        "\"...\" }} }}, or give their numbers",
        request.path.string());
  }
  for (auto& [ours, column] : best->columns) {
    if (request.meters_per_unit && ours.size() <= 2) column.to_meters = *request.meters_per_unit;
  }
  check_columns(*best, request);
  best->frame_rate = frame_rate_in({text.data(), best->body.data()});
  return *best;
}

}  // namespace drove
