// Host-side descriptions of the per-agent columns: their names, their initial values, and which outputs include them.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/step/agents.h"

namespace drove {

using kernels::u32;
using kernels::u64;

struct ColumnInfo {
  u32 index;  // Into Agents::columns.
  std::string name, unit;
  bool is_real = false;   // The 32-bit words hold floats rather than unsigned integers.
  u32 initial = 0;        // A new agent's value, as raw bits.
  bool numbered = false;  // Instead of `initial`, each species' agents start with 0, 1, 2 and so on.
  // Whether the column is included in the state hash, in CSV agent tables, and in HDF5 recordings.
  bool in_hash = true, in_tables = false, in_recordings = false;
  std::string own_rule = {};  // The name of the rule that declared it, if that is a user's or is kReported.
  bool is_users = false;      // Whether that rule is a user's.

  // Whether it is in the statistics and the views.
  bool is_own_state() const { return !own_rule.empty() && in_tables; }
  u32 word_for(float value) const { return is_real ? kernels::bits_of(value) : static_cast<u32>(std::lround(value)); }
  double value_of(u32 word) const { return is_real ? double{kernels::float_from(word)} : word; }
};

// A set of columns, ordered by ColumnInfo::index.
class ColumnSet {
 public:
  // Starts with the id and energy columns, which every world has.
  ColumnSet();
  // Every column that the engine, rather than a rule, defines: id, energy, species and the position remainders.
  static ColumnSet of_engine();

  // With the columns that hold the host's commands.
  ColumnSet with_commands(int dimensions) const;

  // Does nothing if the set has that index already.
  void add(const ColumnInfo& column);
  bool has(u32 index) const { return (indices_ >> index & 1) != 0; }
  // Null if no column has that name.
  const ColumnInfo* find(std::string_view name) const;

  size_t size() const { return columns_.size(); }
  const ColumnInfo& operator[](size_t k) const { return columns_[k]; }
  auto begin() const { return columns_.begin(); }
  auto end() const { return columns_.end(); }
  bool operator==(const ColumnSet& other) const { return indices_ == other.indices_; }

 private:
  std::vector<ColumnInfo> columns_;
  u64 indices_ = 0;
};

}  // namespace drove
