#include "io/table_layout.h"

#include <algorithm>

#include "core/fail.h"
#include "io/text.h"

namespace drove {
namespace {

constexpr std::string_view kDelimiters = ",;\t| ";
constexpr size_t kLinesBeforeHeader = 1000;

// The accepted headers for each canonical name, in order of preference, in lower case and without punctuation.
const std::map<std::string, std::vector<std::string>>& aliases() {
  static const std::map<std::string, std::vector<std::string>> kAliases = {
      {"x", {"x", "posx", "positionx", "xpos", "xcoord", "easting"}},
      {"y", {"y", "posy", "positiony", "ypos", "ycoord", "northing"}},
      {"z", {"z", "posz", "positionz", "zpos", "zcoord", "altitude", "height"}},
      {"vx", {"vx", "velx", "velocityx"}},
      {"vy", {"vy", "vely", "velocityy"}},
      {"vz", {"vz", "velz", "velocityz"}},
      {"longitude", {"longitude", "lon", "long", "lng", "locationlong", "decimallongitude"}},
      {"latitude", {"latitude", "lat", "locationlat", "decimallatitude"}},
      {"id",
       {"id", "individuallocalidentifier", "animalid", "agentid", "individualid", "trackid", "individual", "animal",
        "taglocalidentifier"}},
      {"time", {"timestamp", "datetime", "time", "t", "frame", "step", "date"}},
      {"species", {"species"}}};
  return kAliases;
}

std::string letters_of(std::string_view text) {
  std::string letters = lower_case(text);
  std::erase_if(letters, [](char c) {
    return (c < 'a' || c > 'z') && (c < '0' || c > '9') && static_cast<unsigned char>(c) < 0x80;
  });
  return letters;
}

// "X [cm]", "x/cm" and "x_cm" are all x, in hundredths of a meter. An unknown unit gives a factor of 0.
std::pair<std::string, double> name_and_unit(const std::string& header) {
  static const std::map<std::string, double> kUnits = {
      {"m", 1},      {"ms", 1},      {"mps", 1},   {"meters", 1},    {"metres", 1},  {"cm", 0.01},     {"cms", 0.01},
      {"mm", 0.001}, {"mms", 0.001}, {"km", 1000}, {"kmh", 1 / 3.6}, {"ft", 0.3048}, {"feet", 0.3048}, {"fts", 0.3048}};
  const size_t bracket = header.find_first_of("([/");
  const size_t start = bracket != std::string::npos ? bracket : header.find_last_of("_ ");
  if (start == std::string::npos) return {letters_of(header), 1};
  const auto unit = kUnits.find(letters_of(header.substr(start)));
  if (unit != kUnits.end()) return {letters_of(header.substr(0, start)), unit->second};
  return bracket != std::string::npos ? std::pair(letters_of(header.substr(0, start)), 0.0)
                                      : std::pair(letters_of(header), 1.0);
}

std::map<std::string, Column> match_columns(const std::vector<std::string>& headers, const TableRequest& request) {
  std::map<std::string, Column> columns;
  std::map<std::string, Column> by_name;
  for (size_t k = 0; k < headers.size(); ++k) {
    const auto [name, factor] = name_and_unit(headers[k]);
    by_name.insert({name, {k, headers[k], factor}});
    for (const auto& [ours, theirs] : request.columns) {
      if (lower_case(theirs) == lower_case(headers[k]))
        columns.insert({ours, {k, headers[k], factor > 0 ? factor : 1}});
    }
  }
  const bool told_degrees = request.columns.contains("longitude");
  for (const auto& [ours, names] : aliases()) {
    const auto name = std::ranges::find_if(names, [&](const std::string& alias) { return by_name.contains(alias); });
    if (name != names.end() && !request.columns.contains(ours) && !(told_degrees && ours == "x"))
      columns[ours] = by_name[*name];
  }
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
    for (const std::string_view field : records.fields()) layout.headers.emplace_back(trimmed(field));
    layout.columns = match_columns(layout.headers, request);
    if (has_position(layout)) return layout;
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
    if (layout.find(ours) == nullptr)
      bad_input("{}: there is no column '{}'{}", where, theirs, suggest(theirs, layout.headers));
  }
  for (const auto& [ours, column] : layout.columns) {
    const std::string name = name_and_unit(column.header).first;
    for (size_t k = column.index + 1; k < layout.headers.size() && !request.columns.contains(ours); ++k) {
      if (name_and_unit(layout.headers[k]).first == name)
        bad_input("{}: columns {} and {} are both '{}'; rename one", where, column.index + 1, k + 1, name);
    }
    if (column.to_meters == 0 && ours.size() <= 2 && ours != "id") {
      bad_input(
          "{}: column {} ('{}') has a unit that drove does not know; convert it to meters, or name it under "
          "agents.columns to take it as it is",
          where, column.index + 1, column.header);
    }
  }
  if (request.dimensions == 3 && layout.find("z") == nullptr)
    bad_input("{}: a 3D world needs a column z; add it", where);
  if ((layout.find("vx") == nullptr) != (layout.find("vy") == nullptr))
    bad_input("{}: there is only one of the columns vx and vy; add the other", where);
}

}  // namespace

TableLayout find_layout(std::string_view text, const TableRequest& request) {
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
    const bool fits = settle_delimiter(*layout, in_comment);
    // A title line that mentions x and y also parses as a header. So a later candidate replaces an earlier one if it
    // fits the first row, or if the earlier one does not fit and was split at spaces.
    const bool better = !best || fits || (!best_fits && best->delimiter == ' ');
    if (better) best = std::move(layout);
    best_fits = best_fits || fits;
    if (fits && !in_comment) break;
  }
  if (!best) {
    bad_input(
        "{}:1: no line names the columns x and y, or longitude and latitude, so what column 1 holds is ambiguous; add "
        "a header such as x,y,vx,vy, "
        "or name yours with agents = {{ file = \"...\", columns = {{ x = \"...\", y = \"...\" }} }}",
        request.path.string());
  }
  check_columns(*best, request);
  return *best;
}

}  // namespace drove
