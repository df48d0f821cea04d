// Agents in host memory, one "row" each, in the same layout as on the device.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "core/columns.h"

namespace drove {

// Agents are copied between host and device in chunks of this many, so that the host needs no full copy of them.
inline constexpr u32 kRowsPerChunk = 1 << 16;

// A non-owning view of agents in host memory.
struct RowsView {
  int dimensions = 2;
  size_t count = 0;
  const float* bodies = nullptr;  // For each agent, its position (relative to the world's origin), then its velocity.
  std::array<const u32*, kernels::kMaxColumns> columns = {};  // Null for a column that is absent.

  size_t stride() const { return size_t{2} * dimensions; }
  const float* position(size_t row) const { return bodies + row * stride(); }
  const float* velocity(size_t row) const { return position(row) + dimensions; }
  // A column's value as an integer or as a float. Both return zero if the column is absent.
  u32 word(u32 column, size_t row) const { return columns[column] != nullptr ? columns[column][row] : 0; }
  float real(u32 column, size_t row) const { return kernels::float_from(word(column, row)); }
};

// The owning counterpart of RowsView.
class Rows {
 public:
  Rows(int dimensions, ColumnSet columns, size_t count = 0) : dimensions_(dimensions), columns_(std::move(columns)) {
    resize(count);
  }
  // Copies `from`, which must have all of `columns`.
  Rows(const RowsView& from, ColumnSet columns);

  size_t size() const { return words_[kernels::kId].size(); }
  const ColumnSet& columns() const { return columns_; }
  void resize(size_t count);
  // Columns that `from` lacks take their initial values.
  void append(const RowsView& from, size_t row);

  float* position(size_t row) { return bodies_.data() + row * 2 * dimensions_; }
  float* velocity(size_t row) { return position(row) + dimensions_; }
  u32* column(u32 index) { return words_[index].data(); }
  // Does nothing for a column that is not in use.
  void set(u32 column, size_t row, u32 word) {
    if (columns_.has(column)) words_[column][row] = word;
  }
  RowsView view() const;

  // Serializes the rows for another MPI rank, whose `append_packed` must be on Rows with the same columns.
  std::vector<u32> pack() const;
  void append_packed(const std::vector<u32>& words);

 private:
  int dimensions_;
  ColumnSet columns_;
  std::vector<float> bodies_;
  std::array<std::vector<u32>, kernels::kMaxColumns> words_;
};

using RowSink = std::function<void(const RowsView&)>;

// A repeatable stream of agents: each call to `read` passes the same agents to the sink, in chunks.
struct AgentSource {
  size_t count = 0;  // An upper bound.
  std::function<void(const RowSink&)> read;
};

// Row numbers in the order of their ids.
std::vector<u32> order_by_id(const RowsView& rows);

}  // namespace drove
