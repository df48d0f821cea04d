// The per-agent columns as the host knows them: their names, their starting values, and the files that hold them.
#pragma once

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
  bool is_real = false;  // Its words hold floats.
  u32 initial = 0;
  bool numbered = false;  // See ColumnSpec.
  bool in_hash = true, in_tables = false, in_recordings = false;
};

// Ordered by index.
class ColumnSet {
 public:
  // The ids and the energies, which every world has.
  ColumnSet();
  // All of the engine's own columns.
  static ColumnSet of_engine();

  // Does nothing if the set has that index already.
  void add(const ColumnInfo& column);
  bool has(u32 index) const { return (indices_ >> index & 1) != 0; }
  // Null if there is none.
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
