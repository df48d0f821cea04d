#include "core/columns.h"

#include <algorithm>

namespace drove {

ColumnSet::ColumnSet() {
  add({kernels::kId, "id"});
  add({.index = kernels::kEnergy,
       .name = "energy",
       .unit = "J/kg",
       .is_real = true,
       .in_tables = true,
       .in_recordings = true});
}

ColumnSet ColumnSet::of_engine() {
  ColumnSet all;
  all.add({kernels::kSpecies, "species"});
  for (int a = 0; a < 3; ++a)
    all.add({kernels::remainder_column(a).index, std::string("remainder_") + "xyz"[a], "m", true});
  return all;
}

ColumnSet ColumnSet::with_commands(int dimensions) const {
  ColumnSet all = *this;
  for (int k = 0; k <= dimensions; ++k) all.add({.index = kernels::kCommand + k, .in_hash = false});
  return all;
}

void ColumnSet::add(const ColumnInfo& column) {
  if (has(column.index)) return;
  columns_.insert(std::ranges::lower_bound(columns_, column.index, {}, &ColumnInfo::index), column);
  indices_ |= 1ULL << column.index;
}

const ColumnInfo* ColumnSet::find(std::string_view name) const {
  const auto found = std::ranges::find(columns_, name, &ColumnInfo::name);
  return found != columns_.end() ? &*found : nullptr;
}

}  // namespace drove
