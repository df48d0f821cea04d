#include "core/rules/own_state.h"

#include <algorithm>
#include <cmath>

#include "core/digest.h"

namespace drove {

void read_starting_state(Model& model, u32 species, const char* rule, Section& section) {
  // Anything but a table under `start` is a key of the rule's own.
  if (as<Value::Table>(child(section.table(), "start")) == nullptr) return;
  if (std::ranges::count(model.known_columns, rule, &ColumnInfo::own_rule) == 0) return;
  Section start = section.section("start");
  const kernels::Setting no_setting;
  SectionKeys keys(model, species, start, no_setting);
  SpeciesModel& kind = model.species[species];
  for (const ColumnInfo& column : model.known_columns) {
    if (column.own_rule != rule || start.value(column.name.c_str()) == nullptr) continue;
    const double initial = column.is_real ? double{kernels::float_from(column.initial)} : column.initial;
    // Whole numbers above 2^24 would be rounded.
    const kernels::Key key = {column.name.c_str(), column.unit.c_str(), initial,
                              column.is_real ? kernels::kAnyNumber : kernels::Range{0, 0x1p24}};
    kind.starting_state[column.index] = keys.spread_for(key, 0, &column);
  }
  start.finish();
}

void start_own_state(const Model& model, Rows& rows, size_t row, const ColumnSet* kept) {
  if (model.custom_rule == nullptr) return;
  const u32 id = rows.view().word(kernels::kId, row);
  const SpeciesModel& kind = model.species[rows.view().word(kernels::kSpecies, row)];
  for (const ColumnInfo& column : model.columns) {
    if (kept != nullptr && kept->has(column.index)) continue;
    const auto given = kind.starting_state.find(column.index);
    if (given == kind.starting_state.end() && !column.up_to) continue;
    kernels::Spread spread;
    if (given != kind.starting_state.end()) {
      spread = given->second;
    } else {
      const float low = column.is_real ? kernels::float_from(column.initial) : static_cast<float>(column.initial);
      const float high = column.up_to.value_or(low);
      spread = {kernels::Spread::Kind::kUniform,         (low + high) / 2, (high - low) / 2, low, high,
                static_cast<u32>(digest_of(column.name))};
    }
    // Each whole number of a range, its ends included, is then as likely as any other.
    if (!column.is_real && spread.kind == kernels::Spread::Kind::kUniform) spread.width += 0.5f;
    const auto value = spread.drawn<float>(model.step.seed, id);
    rows.set(column.index, row, column.is_real ? kernels::bits_of(value) : static_cast<u32>(std::lround(value)));
  }
}

std::vector<std::string> names_of_own_statistics(const Model& model) {
  std::vector<std::string> names(model.events.begin() + static_cast<std::ptrdiff_t>(model.first_own_event),
                                 model.events.end());
  for (const ColumnInfo& column : model.known_columns) {
    if (column.is_own_state()) names.push_back(column.name);
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace drove
