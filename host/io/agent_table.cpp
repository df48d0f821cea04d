#include "io/agent_table.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "io/geo.h"
#include "io/table_layout.h"
#include "io/tracks.h"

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
    time_ = id_ != nullptr ? layout.find("time") : nullptr;
    const bool is_own = layout.headers.size() >= kOwnColumns.size() &&
                        std::equal(kOwnColumns.begin(), kOwnColumns.end(), layout.headers.begin());
    for (const ColumnInfo& info : request.own_columns) {
      const auto header = std::ranges::find(layout.headers, info.name);
      if (is_own && info.in_tables && header != layout.headers.end())
        own_columns_.push_back({&info, {static_cast<size_t>(header - layout.headers.begin()), *header}});
    }
  }

  TableRows read() {
    choose_number_style();
    const Column* species = species_column();
    reserve(std::ranges::count(layout_.body, '\n') + 1);
    size_t strangers = 0;
    size_t without_fix = 0;
    while (next_row()) {
      const std::string_view name = species != nullptr ? without_formula_guard(field(*species)) : request_.species;
      if (name != request_.species) {
        strangers += is_reader(name) ? 0 : 1;
      } else if (time_ != nullptr && is_missing(field(*position_[0])) && is_missing(field(*position_[1]))) {
        ++without_fix;
      } else {
        add_row();
      }
    }
    if (strangers > 0)
      warn(fmt::format("{} rows are of species that do not read this file, and are left out", strangers));
    if (without_fix > 0) warn(fmt::format("{} rows have no position, and are left out", without_fix));
    choose_time();
    return std::move(rows_);
  }

 private:
  static bool is_missing(std::string_view text) {
    return text.empty() || text == "NA" || text == "NaN" || text == "nan";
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
        refuse(*position_[a],
               fmt::format("{} is not in degrees; call the columns x and y if they are meters", position[a]));
      if (velocity_[0] != nullptr && velocity_[a] != nullptr) table.velocities.back()[a] = single(*velocity_[a]);
    }
    if (id_ != nullptr && table.labels.emplace_back(without_formula_guard(field(*id_))).empty())
      refuse(*id_, "it is empty; give every row an id");
    if (id_ != nullptr && is_summary(field(*id_)))
      refuse(*id_, "this row looks like a summary and not an agent; remove it, or start it with #");
    if (time_ != nullptr) rows_.times.push_back(parse_time(field(*time_), style_).value_or(NAN));
    for (const auto& [info, column] : own_columns_) table.own_columns[info->index].push_back(own_word(*info, column));
  }

  void choose_time() {
    if (!request_.time) return;
    if (time_ == nullptr)
      bad_input("{}: agents.time needs an id column and a time column; name them under agents.columns",
                rows_.table.file);
    rows_.chosen_time = parse_time(*request_.time);
    if (!rows_.chosen_time)
      bad_input("{}: agents.time is '{}'; write a number, or a time such as 2014-02-11 21:35:00", rows_.table.file,
                *request_.time);
  }

  const TableLayout& layout_;
  const TableRequest& request_;
  const bool geographic_ = layout_.is_geographic();
  Records records_;
  NumberStyle style_;
  std::array<const Column*, 3> position_ = {}, velocity_ = {};
  const Column* id_;
  const Column* time_;
  std::vector<std::pair<const ColumnInfo*, Column>> own_columns_;
  TableRows rows_;
};

void project(AgentTable& table) {
  if (table.positions.empty()) return;
  if (table.georeference.wkt.empty()) {
    const auto [code, system] = geo(table.file).utm_zone_at(table.positions.front());
    table.georeference = system;
    table.warnings.push_back(fmt::format(
        "{}: longitude and latitude are projected to {}; set world.crs or terrain.crs to choose another system",
        table.file, code));
  }
  if (!geo(table.file).project_degrees(table.positions, table.georeference)) {
    bad_input(
        "{}: its longitudes and latitudes lie outside the world's coordinate system; check that the two columns are "
        "not swapped",
        table.file);
  }
}

}  // namespace

AgentTable parse_agent_table(const Text& text, const TableRequest& request, const Georeference& georeference) {
  const TableLayout layout = find_layout(text.utf8, request);
  TableRows rows = TableReader(layout, request).read();
  rows.table.georeference = georeference;
  if (layout.is_geographic()) project(rows.table);
  AgentTable table = agents_of(std::move(rows));
  const auto is_foreign = [](const std::string& label) {
    return std::ranges::any_of(label, [](char c) { return static_cast<signed char>(c) < 0; });
  };
  if (text.guessed && std::ranges::any_of(table.labels, is_foreign)) {
    table.warnings.push_back(
        table.file +
        ": it is not Unicode, so its ids are read as Windows-1252; set agents.encoding if they look wrong");
  }
  return table;
}

AgentTable read_agent_table(const TableRequest& request, const Georeference& georeference) {
  return parse_agent_table(read_text(request.path, {SIZE_MAX, limits::kLineBytes}, request.encoding), request,
                           georeference);
}

}  // namespace drove
