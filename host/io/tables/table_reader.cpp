#include "io/tables/table_reader.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <unordered_set>

#include "core/fail.h"
#include "core/limits.h"
#include "io/text.h"

namespace drove {
namespace {

class TableReader {
 public:
  TableReader(const TableLayout& layout, const TableRequest& request)
      : layout_(layout), request_(request), records_(layout.records()) {
    rows_.table.file = request.path.string();
    position_ = {layout.find(geographic_ ? "longitude" : "x"), layout.find(geographic_ ? "latitude" : "y"),
                 request.dimensions == 3 ? layout.find("z") : nullptr};
    velocity_ = {layout.find("vx"), layout.find("vy"), request.dimensions == 3 ? layout.find("vz") : nullptr};
    id_ = layout.find("id");
    for (const char* name : {"time", "date", "day"}) {
      if (time_ == nullptr && (name != std::string_view("day") || has_date_in_parts())) time_ = layout.find(name);
    }
    for (const ColumnInfo& info : request.own_columns) {
      const auto header = std::ranges::find(layout.headers, info.name);
      if (info.in_tables && (info.is_users || layout.is_own()) && header != layout.headers.end())
        own_columns_.push_back({&info, {static_cast<size_t>(header - layout.headers.begin()), *header}});
    }
  }

  TableRows read() {
    find_number_columns();
    choose_number_style();
    const Column* species = species_column();
    choose_id();
    reserve(std::ranges::count(layout_.body, '\n') + 1);
    size_t strangers = 0;
    size_t without_fix = 0;
    size_t outliers = 0;
    while (next_row()) {
      const std::string_view name = species != nullptr ? without_formula_guard(field(*species)) : request_.species;
      if (name != request_.species) {
        strangers += is_reader(name) ? 0 : 1;
      } else if (is_outlier()) {
        ++outliers;
      } else if (is_failed_fix()) {
        ++without_fix;
      } else {
        add_row();
      }
    }
    if (strangers > 0)
      warn(fmt::format("{} rows are of species that do not read this file, and are left out", strangers));
    if (without_fix > 0) warn(fmt::format("{} rows have no position, and are left out", without_fix));
    if (outliers > 0)
      warn(fmt::format("{} rows are marked as outliers, or as not visible, and are left out", outliers));
    count_rows_in_comments();
    finish();
    return std::move(rows_);
  }

 private:
  static bool is_missing(std::string_view text) {
    constexpr std::array kWords = {"", "-", "na", "n/a", "nan", "null"};
    return text.size() <= 4 && std::ranges::count(kWords, lower_case(text)) > 0;
  }
  static bool is_summary(std::string_view id) {
    constexpr std::array kWords = {"total", "totals", "sum", "mean", "average"};
    return id.front() > '9' && std::ranges::count(kWords, lower_case(id)) > 0;
  }
  // Whether the species `name` takes its agents from this file.
  bool is_reader(std::string_view name) const {
    return std::ranges::find(request_.readers, name) != request_.readers.end();
  }
  void warn(const std::string& text) { rows_.table.warnings.push_back(rows_.table.file + ": " + text); }

  [[noreturn]] void refuse(const Column& column, const std::string& why) const {
    bad_input("{}:{}: column {} ({}): {}", rows_.table.file, records_.line(), column.index + 1, column.header, why);
  }
  std::string_view field(const Column& column) const {
    return column.index < records_.fields().size() ? records_.fields()[column.index] : std::string_view();
  }
  void rewind() { records_ = layout_.records(); }

  void find_number_columns() {
    for (const std::string& header : request_.number_columns) {
      const std::optional<Column> column = layout_.named(letters_of(header));
      if (!column)
        bad_input("{}: there is no column '{}'{}", rows_.table.file, header, suggest(header, layout_.headers));
      number_columns_[header] = *column;
    }
  }

  // A collar that finds no satellites logs the time, and leaves the position empty or at 0 degrees.
  bool is_failed_fix() const {
    const auto is_unset = [&](const Column* column) {
      return is_missing(field(*column)) || (geographic_ && parse_number(field(*column), style_) == 0);
    };
    return time_ != nullptr && is_unset(position_[0]) && is_unset(position_[1]);
  }

  void reserve(size_t rows) {
    if (static_cast<double>(rows) > limits::kAgents)
      bad_input("{}: {} rows are past the limit of {:.0f}; split the table", rows_.table.file, rows, limits::kAgents);
    rows = std::min(rows, layout_.body.size() / 4 + 1);
    rows_.table.positions.reserve(rows);
    rows_.table.lines.reserve(rows);
    if (velocity_[0] != nullptr) rows_.table.velocities.reserve(rows);
    if (id_ != nullptr) rows_.table.labels.reserve(rows);
  }

  bool next_row() {
    // Skip repeats of the header line, which concatenated files contain.
    do {
      if (!records_.next()) return false;
    } while (std::ranges::equal(records_.fields(), layout_.headers));
    const auto& fields = records_.fields();
    const size_t expected = layout_.headers.size();
    if (records_.has_open_quote()) refuse({fields.size() - 1, "a quote"}, "it is never closed; add the closing \"");
    if (fields.size() > expected && !std::all_of(fields.begin() + std::ssize(layout_.headers), fields.end(),
                                                 [](std::string_view text) { return text.empty(); })) {
      refuse({expected, "past the header"}, fmt::format("the row has {} values and the header {}, so it is ambiguous; "
                                                        "if commas stand inside numbers, as in 1,234, quote "
                                                        "them or separate the columns with semicolons",
                                                        fields.size(), expected));
    }
    if (fields.size() < expected && layout_.delimiter == ' ') {
      refuse({fields.size(), "missing"},
             fmt::format("the row has {} values and the header {}, so it is ambiguous which is missing; fill it in",
                         fields.size(), expected));
    }
    return true;
  }

  // Unless the scenario gives the decimal mark, infers it from the whole file, since a number like 1,234 is ambiguous.
  void choose_number_style() {
    if (request_.decimal) style_ = {request_.decimal->front(), true};
    const bool may_have_commas = layout_.body.find(layout_.delimiter == ',' ? '"' : ',') != std::string::npos;
    if (request_.decimal || !may_have_commas) return;
    std::optional<NumberStyle> shown;
    while (next_row()) {
      for (const Column* column :
           {position_[0], position_[1], position_[2], velocity_[0], velocity_[1], velocity_[2]}) {
        const std::optional<NumberStyle> style = column != nullptr ? style_shown_by(field(*column)) : std::nullopt;
        if (!style || !parse_number(field(*column), *style)) continue;
        if (shown && shown->decimal != style->decimal)
          refuse(*column, fmt::format("'{}' has another decimal mark than the numbers before it; use one throughout",
                                      field(*column)));
        shown = {style->decimal, style->grouped || (shown && shown->grouped)};
      }
    }
    style_ = shown.value_or(NumberStyle{});
    rewind();
  }

  // Returns the column to filter rows by, or null. A "species" column counts only if some row names a species that
  // reads this file; otherwise it is taken to be unrelated data.
  const Column* species_column() {
    const Column* column = layout_.find("species");
    bool picks = false;
    bool mixed = false;
    for (std::optional<std::string> first; column != nullptr && !picks && next_row();) {
      picks = is_reader(without_formula_guard(field(*column)));
      if (!first) first = field(*column);
      mixed = mixed || *first != field(*column);
    }
    rewind();
    if (mixed && !picks)
      warn(fmt::format("its species column never says '{}', so all its rows are taken as that species",
                       request_.species));
    return picks ? column : nullptr;
  }

  double number(const Column& column) const {
    const std::string_view text = field(column);
    if (const std::optional<double> value = parse_number(text, style_)) return *value;
    if (parse_number(text, {'.', true}) && parse_number(text, {',', true})) {
      refuse(column, fmt::format("'{}' is ambiguous: the mark may be a decimal one or may group thousands; say which "
                                 "is decimal, with agents = {{ file = \"...\", decimal = \",\" }} or \".\"",
                                 text));
    }
    refuse(column,
           text.empty()
               ? "it is empty; fill in a number, or remove the row"
               : fmt::format("'{:.40}' is not a finite number; correct it, or start the line with # to leave it out",
                             text));
  }

  // Parses a float, directly from the text where possible, because going through a double would round twice.
  float single(const Column& column) const {
    const std::string_view text = field(column);
    float value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const bool is_plain = error == std::errc() && end == text.data() + text.size() && style_.decimal == '.' &&
                          column.to_meters == 1 && std::isfinite(value);
    const double exact = is_plain ? value : number(column) * column.to_meters;
    if (std::abs(exact) > 3e38) refuse(column, fmt::format("{} is too large for single precision; correct it", exact));
    return static_cast<float>(exact);
  }

  // Parses a value of one of drove's own columns, as that column's raw 32 bits.
  u32 own_word(const ColumnInfo& info, const Column& column) const {
    if (info.is_real) return kernels::bits_of(single(column));
    const double whole = number(column);
    if (whole < 0 || whole >= kernels::kNone || whole != std::floor(whole))
      refuse(column, "write a whole number from 0 up");
    return static_cast<u32>(whole);
  }

  void add_row() {
    AgentTable& table = rows_.table;
    table.lines.push_back(static_cast<u32>(records_.line()));
    Coordinates& position = table.positions.emplace_back();
    if (velocity_[0] != nullptr) table.velocities.emplace_back();
    for (int a = 0; a < request_.dimensions; ++a) {
      const bool in_degrees = geographic_ && a < 2;
      position[a] = number(*position_[a]) * (in_degrees ? 1 : position_[a]->to_meters);
      if (in_degrees && std::abs(position[a]) > (a == 0 ? 360 : 90))
        refuse(*position_[a], fmt::format("{} is not in degrees; check that longitude and latitude are not swapped, or "
                                          "call the columns x and y if they are meters",
                                          position[a]));
      if (velocity_[0] != nullptr && velocity_[a] != nullptr) table.velocities.back()[a] = single(*velocity_[a]);
    }
    if (id_ != nullptr && table.labels.emplace_back(without_formula_guard(field(*id_))).empty())
      refuse(*id_, "it is empty; give every row an id");
    if (id_ != nullptr && is_summary(field(*id_)))
      refuse(*id_, "this row looks like a summary and not an agent; remove it, or start it with #");
    if (is_timed()) add_time();
    for (const auto& [header, column] : number_columns_) table.numbers[header].push_back(single(column));
    for (const auto& [info, column] : own_columns_) table.own_columns[info->index].push_back(own_word(*info, column));
  }

  bool is_timed() const { return time_ != nullptr && (id_ != nullptr || request_.wants_first_times); }
  bool has_date_in_parts() const {
    return layout_.find("year") != nullptr && layout_.find("month") != nullptr && layout_.find("day") != nullptr;
  }

  // The date and the clock may each be one column or several, and either may be missing.
  void add_time() {
    const auto cell = [&](const char* name) {
      return layout_.find(name) != nullptr ? field(*layout_.find(name)) : "0";
    };
    std::optional<std::string> date;
    std::optional<std::string> clock;
    if (has_date_in_parts()) date = fmt::format("{} {} {}", cell("year"), cell("month"), cell("day"));
    if (layout_.find("date") != nullptr) date = cell("date");
    if (layout_.find("hour") != nullptr) {
      clock = layout_.find("minute") != nullptr ? fmt::format("{}:{}:{}", cell("hour"), cell("minute"), cell("second"))
                                                : std::string(cell("hour"));
    }
    if (layout_.find("time") != nullptr) clock = cell("time");
    rows_.time.times.push_back(clock.value_or(date.value_or("")));
    if (clock && date) rows_.time.dates.push_back(*date);
  }

  bool is_outlier() const {
    const auto says = [&](const std::optional<Column>& column, const char* word) {
      return column && lower_case(field(*column)) == word;
    };
    if (!is_movebank_ || says(valid_, "true")) return false;
    return says(visible_, "false") || std::ranges::any_of(marks_, [&](const auto& mark) { return says(mark, "true"); });
  }

  bool repeats(const Column& column) {
    std::unordered_set<std::string> seen;
    bool found = false;
    while (!found && next_row()) found = !field(column).empty() && !seen.emplace(field(column)).second;
    rewind();
    return found;
  }

  bool has_gaps(const Column& column) {
    bool found = false;
    while (!found && next_row()) found = is_missing(field(column));
    rewind();
    return found;
  }

  // The first column, other than the id, whose name could be an id's and whose values repeat, as they do in tracks.
  std::optional<Column> repeating_column() {
    for (const std::string& name : possible_id_names()) {
      std::optional<Column> column = layout_.named(name);
      if (column && (id_ == nullptr || id_->index != column->index) && !has_gaps(*column) && repeats(*column))
        return column;
    }
    return std::nullopt;
  }

  void choose_id() {
    if (request_.columns.contains("id") || request_.column_numbers.contains("id")) return;
    const std::optional<Column> other = repeating_column();
    const bool id_has_gaps = time_ != nullptr && id_ != nullptr && has_gaps(*id_);
    if (!other) {
      if (id_has_gaps)
        warn(fmt::format("'{}' is missing in some rows, which are taken as one animal; fill it in", id_->header));
    } else if (time_ == nullptr) {
      warn(fmt::format(
          "every row is an agent, though '{0}' repeats, because no column is known as a time. If the rows are "
          "tracks, set agents.columns = {{ id = \"{0}\", time = \"...\" }}",
          other->header));
    } else if (id_ == nullptr || id_has_gaps) {
      if (id_has_gaps)
        warn(fmt::format("'{}' is missing in some rows, so '{}' is taken as the id", id_->header, other->header));
      id_ = &guessed_id_.emplace(*other);
    } else if (!repeats(*id_)) {
      warn(
          fmt::format("every row is an agent, because '{0}' never repeats. If the rows are tracks of '{1}', set "
                      "agents.columns.id = \"{1}\"",
                      id_->header, other->header));
    }
  }

  // A spreadsheet's #N/A, or an id such as #12, makes a row look like a comment.
  void count_rows_in_comments() {
    const auto is_row = [&](std::string_view comment) {
      Records row(comment, layout_.delimiter, 1, false);
      const auto is_number = [&](const Column* column) { return parse_number(row.fields()[column->index], style_); };
      return row.next() && row.fields().size() == layout_.headers.size() &&
             (is_number(position_[0]) || is_number(position_[1]) || row.fields()[position_[1]->index].starts_with('#'));
    };
    if (const auto count = std::ranges::count_if(records_.comments(), is_row); count > 0) {
      warn(fmt::format("{} rows start with #, and are left out as comments; set agents.comments = false to read them",
                       count));
    }
  }

  void finish() {
    AgentTable& table = rows_.table;
    if (request_.time && !is_timed())
      bad_input("{}: agents.time needs an id column and a time column; name them under agents.columns", table.file);
    if (request_.wants_first_times && time_ == nullptr)
      bad_input("{}: a source needs the time at which each enters; add a column time, or name it under agents.columns",
                table.file);
    if (table.lines.empty())
      warn(fmt::format("it has no rows for '{}', which starts with no agents", request_.species));
    if (!is_timed() && time_ != nullptr && table.lines.size() > 1) {
      warn(
          fmt::format("it has the time '{}' but no id, so each of its {} rows is an agent. If they are tracks, name "
                      "the column of the id, as in agents.columns.id = \"Tag\"",
                      time_->header, table.lines.size()));
    }
    rows_.time.style = style_;
    if (time_ != nullptr) rows_.time.header = time_->header;
    table.survey.rows = table.lines.size();
    for (const auto& [ours, column] : layout_.columns) table.survey.columns[ours] = column.header;
    if (id_ != nullptr) table.survey.columns["id"] = id_->header;
  }

  const TableLayout& layout_;
  const TableRequest& request_;
  const bool geographic_ = layout_.is_geographic();
  Records records_;
  NumberStyle style_;
  std::array<const Column*, 3> position_ = {}, velocity_ = {};
  const Column* id_;
  const Column* time_ = nullptr;
  std::optional<Column> guessed_id_;
  std::map<std::string, Column> number_columns_;
  // Movebank's columns.
  const std::optional<Column> visible_ = layout_.named("visible"), valid_ = layout_.named("manuallymarkedvalid");
  const std::array<std::optional<Column>, 3> marks_ = {layout_.named("manuallymarkedoutlier"),
                                                       layout_.named("algorithmmarkedoutlier"),
                                                       layout_.named("importmarkedoutlier")};
  const bool is_movebank_ = layout_.named("eventid") || layout_.named("locationlong") || marks_[0] || marks_[1];
  std::vector<std::pair<const ColumnInfo*, Column>> own_columns_;
  TableRows rows_;
};

}  // namespace

TableRows read_rows(const TableLayout& layout, const TableRequest& request) {
  return TableReader(layout, request).read();
}

}  // namespace drove
