#include "core/scenario/section_keys.h"

#include <algorithm>
#include <cmath>

#include "core/digest.h"
#include "core/fail.h"
#include "core/scenario/places.h"

namespace drove {

using kernels::Key;
using kernels::Spread;

void SectionKeys::per_axis(const Key& key, float (&values)[3]) {
  const Coordinates given = section_.per_axis(noted(key), model_.dimensions());
  for (int a = 0; a < 3; ++a) values[a] = static_cast<float>(given[a]);
}

bool SectionKeys::point(const char* name, float (&position)[3]) {
  note(name, kernels::Scaling::kPoint);
  const std::optional<Coordinates> given = section_.point(name, model_.dimensions());
  if (given) to_offset(name, *given, position);
  return given.has_value();
}

int SectionKeys::points(const char* name, float (*positions)[3], int capacity) {
  note(name, kernels::Scaling::kPoint);
  const std::vector<Coordinates> given = section_.points(name, model_.dimensions());
  if (std::ssize(given) > capacity)
    section_.refuse(name, fmt::format("{} points are past the limit of {}; use fewer", given.size(), capacity));
  for (size_t k = 0; k < given.size(); ++k) to_offset(name, given[k], positions[k]);
  return static_cast<int>(given.size());
}

u64 SectionKeys::species(const char* name, u64 fallback) {
  const Value* given = section_.value(name);
  if (given == nullptr) return fallback;
  const std::vector<std::string> names = model_.species_names();
  u64 set = 0;
  for (const Value& item : as<Value::List>(given) != nullptr ? *as<Value::List>(given) : Value::List(1, *given)) {
    const auto* text = as<std::string>(&item);
    if (text == nullptr) section_.refuse(name, "write a species' name in quotes, or a list of them");
    const auto found = std::ranges::find(names, *text);
    if (found == names.end())
      section_.refuse(name, fmt::format("unknown species '{}'{}", *text, suggest(*text, names)));
    set |= 1ULL << (found - names.begin());
  }
  return set;
}

int SectionKeys::option(const char* name, std::initializer_list<const char*> options) {
  return section_.choice(name, std::vector<std::string>(options.begin(), options.end()));
}

void SectionKeys::note(const char* name, kernels::Scaling scaling) {
  const std::string key = section_.path() + "." + key_part(name);
  if (scaling != kernels::Scaling::kFixed && std::ranges::count(model_.scaled_keys, key, &ScaledKey::key) == 0)
    model_.scaled_keys.push_back({key, scaling});
}

const Key& SectionKeys::noted(const Key& key) {
  note(key.name, key.scaling);
  return key;
}

void SectionKeys::to_offset(const char* name, const Coordinates& point, float (&offset)[3]) const {
  if (misses_world(model_, point, point, Written::kInScenario))
    section_.warn(name, why_outside(model_, point, Written::kInScenario));
  for (int a = 0; a < 3; ++a) offset[a] = static_cast<float>(point[a] - model_.origin[a]);
}

Spread SectionKeys::spread(const Key& key, double deviation) {
  return spread_for(key, deviation, model_.known_columns.find(std::string("own_") + key.name));
}

Spread SectionKeys::spread_for(const Key& key, double deviation, const ColumnInfo* column) {
  const auto make = [&](Spread::Kind kind, double middle, double width, double widths) {
    return Spread{width > 0 ? kind : Spread::Kind::kFixed,
                  static_cast<float>(middle),
                  static_cast<float>(width),
                  static_cast<float>(std::max(middle - widths * width, key.range.low)),
                  static_cast<float>(std::min(middle + widths * width, key.range.high)),
                  static_cast<u32>(digest_of(std::string_view(key.name)))};
  };
  const Value* given = section_.value(key.name);
  const auto* list = as<Value::List>(given);
  if (as<std::string>(given) != nullptr || (list != nullptr && list->size() != 2))
    section_.refuse(key.name, "write a number, [low, high], { mean = ..., sd = ... } or { column = \"...\" }");
  if (list != nullptr) {
    const Coordinates ends = section_.per_axis(key, 2);
    if (ends[0] > ends[1]) section_.refuse(key.name, "write [low, high], with the lower number first");
    return make(Spread::Kind::kUniform, (ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2, 1);
  }
  if (given != nullptr ? as<Value::Table>(given) == nullptr : deviation == 0)
    return make(Spread::Kind::kFixed, section_.number(key), 0, 0);
  Section table = section_.section(key.name);
  if (const std::optional<std::string> header = table.text("column")) {
    table.finish();
    return spread_in_tables(key, *header, column);
  }
  const double mean = table.number({"mean", key.unit, key.fallback, key.range});
  const double sd = table.number({"sd", key.unit, deviation, {0, key.range.high}});
  table.finish();
  return make(Spread::Kind::kNormal, mean, sd, 2);
}

Spread SectionKeys::spread_in_tables(const Key& key, const std::string& header, const ColumnInfo* column) {
  SpeciesModel& species = model_.species[species_];
  if (species.tables().empty() || column == nullptr)
    section_.refuse(key.name, "there is no table to take a column from; give the species or a source the key agents");
  Spread spread = {.kind = Spread::Kind::kFromTable, .low = INFINITY, .column = {column->index}};
  double sum = 0;
  double count = 0;
  for (const AgentTable* table : species.tables()) {
    for (size_t row = 0; row < table->lines.size(); ++row, ++count) {
      const float value = table->numbers.at(header)[row];
      if (value < static_cast<float>(key.range.low) || value > key.range.high) {
        bad_input("{}:{}: '{}' is {}, which is out of range for {}; use a number from {:g} to {:g}", table->file,
                  table->lines[row], header, value, key.name, key.range.low, key.range.high);
      }
      sum += value;
      spread.low = std::min(spread.low, value);
      spread.high = std::max(spread.high, value);
    }
  }
  if (count == 0) spread.low = spread.high = static_cast<float>(key.fallback);
  spread.middle = count > 0 ? static_cast<float>(sum / count) : spread.low;
  species.headers_by_column[column->index] = header;
  model_.columns.add(*column);
  return spread;
}

bool SectionKeys::exits(const char* name, bool all_by_default, float (&position)[3]) {
  const std::vector<std::string> wanted = section_.texts(name);
  const bool wants_all =
      has(name) ? as<std::string>(section_.value(name)) != nullptr && wanted[0] == "all" : all_by_default;
  std::vector<std::string> names;
  bool has_any = false;
  for (NamedZone& zone : model_.zones) {
    if (zone.kind != kernels::Zone::Kind::kExit) continue;
    names.push_back(zone.name.substr(zone.name.find('.') + 1));
    if (!wants_all && std::ranges::count(wanted, names.back()) == 0) continue;
    zone.species |= 1ULL << species_;
    for (int a = 0; a < 2 && !has_any; ++a) position[a] = (zone.vertices[0][a] + zone.vertices[2][a]) / 2;
    has_any = true;
  }
  if (has(name) && (names.empty() || wanted.empty()))
    section_.refuse(name, "there are none; add [[exits]], each with a name and a polygon, and list them here");
  for (const std::string& one : wanted) {
    if (!wants_all && std::ranges::count(names, one) == 0)
      section_.refuse(name, fmt::format("unknown exit '{}'{}", one, suggest(one, names)));
  }
  return has_any;
}

}  // namespace drove
