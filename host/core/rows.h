// Agents on the host, laid out as on the device.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "core/columns.h"

namespace drove {

// Agents pass between host and device in pieces of this many, so that no whole second copy is needed.
inline constexpr u32 kRowsPerPiece = 1 << 16;

// Agents in host memory that someone else owns.
struct RowsView {
  int dimensions = 2;
  size_t count = 0;
  const float* bodies = nullptr;
  std::array<const u32*, kernels::kMaxColumns> columns = {};

  size_t stride() const { return size_t{2} * dimensions; }
  const float* position(size_t row) const { return bodies + row * stride(); }
  const float* velocity(size_t row) const { return position(row) + dimensions; }
  // Zero for a column that is absent.
  u32 word(u32 column, size_t row) const { return columns[column] != nullptr ? columns[column][row] : 0; }
  float real(u32 column, size_t row) const { return kernels::float_from(word(column, row)); }
};

class Rows {
 public:
  Rows(int dimensions, ColumnSet columns, size_t count = 0) : dimensions_(dimensions), columns_(std::move(columns)) {
    resize(count);
  }
  // A copy. `from` must have all these columns.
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

  // As one message for another rank.
  std::vector<u32> pack() const;
  void append_packed(const std::vector<u32>& words);

 private:
  int dimensions_;
  ColumnSet columns_;
  std::vector<float> bodies_;
  std::array<std::vector<u32>, kernels::kMaxColumns> words_;
};

using RowSink = std::function<void(const RowsView&)>;

// Hands over the same agents, piece by piece, each time it is read.
struct AgentSource {
  size_t count = 0;  // An upper bound.
  std::function<void(const RowSink&)> read;
};

// Row numbers in the order of their ids.
std::vector<u32> order_by_id(const RowsView& rows);

}  // namespace drove
