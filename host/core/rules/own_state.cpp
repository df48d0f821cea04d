#include "core/rules/own_state.h"

#include <algorithm>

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
    // Whole numbers above 2^24 would be rounded.
    const kernels::Key key = {column.name.c_str(), column.unit.c_str(), column.value_of(column.initial),
                              column.is_real ? kernels::kAnyNumber : kernels::Range{0, 0x1p24}};
    kind.starting_state[column.index] = keys.spread_for(key, 0, &column);
  }
  start.finish();
}

void start_own_state(const Model& model, Rows& rows, size_t row, const ColumnSet* kept) {
  const u32 species = rows.columns().has(kernels::kSpecies) ? rows.column(kernels::kSpecies)[row] : 0;
  for (auto [index, spread] : model.species[species].starting_state) {
    if (kept != nullptr && kept->has(index)) continue;
    const ColumnInfo& column = model.known_columns[index];
    // Each whole number of a range, its ends included, is then as likely as any other.
    if (!column.is_real && spread.kind == kernels::Spread::Kind::kUniform) spread.width += 0.5f;
    rows.set(index, row, column.word_for(spread.drawn<float>(model.step.seed, rows.column(kernels::kId)[row])));
  }
}

}  // namespace drove
