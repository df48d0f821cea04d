#include "core/scenario/section.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"

namespace drove {
namespace {

constexpr kernels::Range kCoordinate = {-1e12, 1e12};

const char* table_in_place_of(const Value& given, const std::string& path) {
  if (as<bool>(&given) != nullptr) return "a table: {} for the defaults, or {gain=0} to silence a rule";
  const bool takes_file = path == "terrain" || path == "world.walkable" || path == "picture.drape";
  return takes_file && as<std::string>(&given) != nullptr ? "a table that names the file, as { file = \"NAME\" }"
                                                          : "a table, such as {} for the defaults";
}

}  // namespace

Section::Section(const Value* table, std::string path, const std::string& source, Report& report)
    : table_(table), path_(std::move(path)), source_(table != nullptr ? table->source : source), report_(&report) {
  if (table != nullptr && as<Value::Table>(table) == nullptr) wrong_type("", *table, table_in_place_of(*table, path_));
}

std::string Section::key_of(const std::string& name) const {
  return path_.empty() || name.empty() ? path_ + name : path_ + "." + name;
}

std::string Section::where(const std::string& name) const {
  const Value* given = child(table_, name);
  const std::string& source = given != nullptr ? given->source : source_;
  return source.empty() ? key_of(name) : source + ": " + key_of(name);
}

void Section::refuse(const std::string& name, const std::string& why) const { bad_input("{}: {}", where(name), why); }

void Section::warn(const std::string& name, const std::string& why) const {
  report_->warnings.push_back(where(name) + ": " + why);
}

void Section::wrong_type(const std::string& name, const Value& value, const std::string& wanted) const {
  constexpr size_t kShown = 60;
  const std::string given = inline_toml(&value);
  // On a command line, 500,500 is one word of text.
  if (const auto* text = as<std::string>(&value); text != nullptr && text->find(',') != std::string::npos &&
                                                  text->find_first_not_of("0123456789.,eE+- ") == std::string::npos) {
    refuse(name, fmt::format("{:.{}} is text; write a list in brackets, as [{:.{}}], and a decimal point as .", given,
                             kShown, *text, kShown));
  }
  refuse(name, fmt::format("{:.{}}{} is not allowed here; write {}", given, kShown, given.size() > kShown ? "..." : "",
                           wanted));
}

void Section::record(Parameter::Kind kind, const kernels::Key& key, double value, std::vector<std::string> options) {
  report_->parameters.push_back({kind, path_, key.name, key.unit, value, key.range, std::move(options)});
}

const Value* Section::value(const std::string& name) {
  if (std::ranges::find(known_, name) == known_.end()) known_.push_back(name);
  return child(table_, name);
}

Section Section::section(const std::string& name) { return {value(name), key_of(name), source_, *report_}; }

std::vector<Section> Section::sections(const std::string& name) {
  std::vector<Section> result;
  const Value* given = value(name);
  if (given == nullptr) return result;
  const auto* list = as<Value::List>(given);
  if (list == nullptr) wrong_type(name, *given, fmt::format("[[{}]], with double brackets, above each entry", name));
  for (const Value& entry : *list) {
    const std::string part =
        name == "species" ? key_part(species_name(entry, result.size())) : std::to_string(result.size());
    result.emplace_back(&entry, key_of(name) + "." + part, source_, *report_);
  }
  return result;
}

double Section::checked(const std::string& name, const Value& value, kernels::Range range) const {
  const auto* whole = as<std::int64_t>(&value);
  if (whole == nullptr && as<double>(&value) == nullptr) wrong_type(name, value, "a number");
  const double number = whole != nullptr ? static_cast<double>(*whole) : *as<double>(&value);
  if (!std::isfinite(number)) refuse(name, fmt::format("{} is not finite; write a finite number", number));
  if (number < range.low || number > range.high) {
    refuse(name, fmt::format("{} is out of range; use a number from {:g} to {:g}", number, range.low, range.high));
  }
  return number;
}

std::optional<double> Section::optional_number(const char* name, kernels::Range range) {
  const Value* given = value(name);
  return given != nullptr ? std::optional(checked(name, *given, range)) : std::nullopt;
}

double Section::number(const kernels::Key& key) {
  const double number = optional_number(key.name, key.range).value_or(key.fallback);
  record(Parameter::Kind::kNumber, key, number);
  return number;
}

std::int64_t Section::whole_number(const kernels::Key& key) {
  const double number = optional_number(key.name, key.range).value_or(key.fallback);
  if (number != std::floor(number)) wrong_type(key.name, number, "a whole number");
  record(Parameter::Kind::kWholeNumber, key, number);
  const auto* exact = as<std::int64_t>(value(key.name));
  return exact != nullptr ? *exact : static_cast<std::int64_t>(std::min(number, 9e18));
}

bool Section::flag(const char* name, bool fallback) {
  const Value* given = value(name);
  if (given != nullptr && as<bool>(given) == nullptr) wrong_type(name, *given, "true or false");
  const bool on = given != nullptr ? *as<bool>(given) : fallback;
  record(Parameter::Kind::kFlag, {name, "", 0, kernels::kFraction}, on ? 1 : 0);
  return on;
}

std::string Section::checked_text(const std::string& name, const Value& value) const {
  const auto* text = as<std::string>(&value);
  if (text == nullptr || text->empty() || text->find('\0') != std::string::npos)
    wrong_type(name, value, "text in quotes");
  return *text;
}

std::optional<std::string> Section::text(const char* name) {
  const Value* given = value(name);
  return given != nullptr ? std::optional(checked_text(name, *given)) : std::nullopt;
}

std::vector<std::string> Section::texts(const char* name) {
  const Value* given = value(name);
  if (given == nullptr) return {};
  const auto* list = as<Value::List>(given);
  if (list == nullptr) return {checked_text(name, *given)};
  std::vector<std::string> result;
  for (const Value& item : *list) result.push_back(checked_text(name, item));
  return result;
}

std::optional<double> Section::length_unit(const char* name) {
  if (value(name) == nullptr) return std::nullopt;
  return std::array{1.0, 0.01, 0.001, 1000.0, 0.3048, 0.0254}[choice(name, {"m", "cm", "mm", "km", "ft", "in"})];
}

int Section::choice(const char* name, const std::vector<std::string>& options, size_t fallback) {
  const std::string chosen = text(name).value_or(options[fallback]);
  const auto index = static_cast<int>(std::ranges::find(options, chosen) - options.begin());
  if (index == std::ssize(options))
    refuse(name, fmt::format("'{}' is not an option{}", chosen, suggest(chosen, options)));
  record(Parameter::Kind::kChoice, {name, "", 0, {}}, index, options);
  return index;
}

std::vector<double> Section::numbers(const char* name, kernels::Range range) {
  const Value* given = value(name);
  if (given == nullptr) return {};
  const auto* list = as<Value::List>(given);
  if (list == nullptr) return {checked(name, *given, range)};
  if (list->empty()) wrong_type(name, *given, "at least one number");
  std::vector<double> result;
  for (const Value& item : *list) result.push_back(checked(name, item, range));
  return result;
}

Coordinates Section::per_axis(const kernels::Key& key, int dimensions) {
  std::vector<double> given = numbers(key.name, key.range);
  if (given.size() <= 1) given.assign(dimensions, given.empty() ? key.fallback : given[0]);
  if (std::ssize(given) != dimensions) {
    wrong_type(key.name, *value(key.name), fmt::format("one number, or a list of {}, one for each axis", dimensions));
  }
  record(Parameter::Kind::kPerAxis, key, given[0]);
  report_->parameters.back().axes = given;
  given.resize(3);
  return {given[0], given[1], given[2]};
}

Coordinates Section::checked_point(const std::string& name, const Value& value, int dimensions) const {
  const char* wanted = dimensions == 2 ? "a point [x, y], or { longitude = ..., latitude = ... }"
                                       : "a point [x, y, z], or { longitude = ..., latitude = ..., z = ... }";
  if (as<Value::Table>(&value) != nullptr && report_->locate) {
    Section place(&value, key_of(name), source_, *report_);
    const std::optional<double> longitude = place.optional_number("longitude", {-360, 360});
    const std::optional<double> latitude = place.optional_number("latitude", {-90, 90});
    const std::optional<double> z = dimensions == 3 ? place.optional_number("z", kCoordinate) : 0;
    place.finish();
    if (!longitude || !latitude || !z) wrong_type(name, value, wanted);
    return report_->locate({*longitude, *latitude, *z}, where(name));
  }
  const auto* list = as<Value::List>(&value);
  if (list == nullptr || std::ssize(*list) != dimensions) wrong_type(name, value, wanted);
  Coordinates point = {};
  for (int a = 0; a < dimensions; ++a) point[a] = checked(name, (*list)[a], kCoordinate);
  return point;
}

std::optional<Coordinates> Section::point(const char* name, int dimensions) {
  const Value* given = value(name);
  return given != nullptr ? std::optional(checked_point(name, *given, dimensions)) : std::nullopt;
}

std::vector<Coordinates> Section::points(const char* name, int dimensions) {
  const Value* given = value(name);
  if (given == nullptr) return {};
  const auto* list = as<Value::List>(given);
  if (list == nullptr || list->empty()) wrong_type(name, *given, "a list of points");
  std::vector<Coordinates> result;
  for (const Value& item : *list) result.push_back(checked_point(name, item, dimensions));
  return result;
}

std::vector<std::vector<Coordinates>> Section::polygons(const char* name) {
  const Value* given = value(name);
  if (given == nullptr) return {};
  constexpr const char* kWanted = "a list of polygons, each a list of points";
  if (as<Value::List>(given) == nullptr) wrong_type(name, *given, kWanted);
  std::vector<std::vector<Coordinates>> result;
  for (const Value& polygon : *as<Value::List>(given)) {
    if (as<Value::List>(&polygon) == nullptr) wrong_type(name, polygon, kWanted);
    result.emplace_back();
    for (const Value& item : *as<Value::List>(&polygon)) result.back().push_back(checked_point(name, item, 2));
  }
  return result;
}

std::vector<Coordinates> Section::unconverted_points(const char* name, int dimensions) {
  Report report = {.locate = [](const Coordinates& degrees, const std::string& /*where*/) { return degrees; }};
  Section same(table_, path_, source_, report);
  if (as<Value::Table>(value(name)) == nullptr) return same.points(name, dimensions);
  return {same.checked_point(name, *value(name), dimensions)};
}

std::vector<std::string> Section::take_unknown_tables() {
  std::vector<std::string> names;
  for (const auto& [name, item] : *as<Value::Table>(table_)) {
    if (as<Value::Table>(&item) != nullptr && std::ranges::count(known_, name) == 0) names.push_back(name);
  }
  known_.insert(known_.end(), names.begin(), names.end());
  return names;
}

void Section::finish() const {
  if (table_ == nullptr) return;
  for (const auto& entry : *as<Value::Table>(table_)) {
    if (std::ranges::find(known_, entry.first) == known_.end())
      refuse(entry.first, "unknown key" + suggest(entry.first, known_));
  }
}

}  // namespace drove
