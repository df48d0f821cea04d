// Agents on the host, laid out as on the device.
#pragma once

#include <array>
#include <bitset>
#include <functional>
#include <vector>

#include "kernels/step/agents.h"

namespace drove {

using kernels::Field;
using kernels::u32;
using kernels::u64;
using FieldSet = std::bitset<kernels::kFieldCount>;

struct FieldInfo {
  Field field;
  const char* name;
  bool is_real;
  u32 initial;
};

inline constexpr std::array<FieldInfo, kernels::kFieldCount> kFields = [] {
  using namespace kernels;
#define DROVE_FIELD_INFO(...) FieldInfo{__VA_ARGS__},
  return std::array{DROVE_FIELDS(DROVE_FIELD_INFO)};
#undef DROVE_FIELD_INFO
}();

// Agents pass between host and device in pieces of this many, so that no whole second copy is needed.
inline constexpr u32 kRowsPerPiece = 1 << 16;

// Agents in host memory that someone else owns.
struct RowsView {
  int dimensions = 2;
  size_t count = 0;
  const float* bodies = nullptr;
  std::array<const u32*, kernels::kFieldCount> columns = {};

  size_t stride() const { return size_t{2} * dimensions; }
  const float* position(size_t row) const { return bodies + row * stride(); }
  const float* velocity(size_t row) const { return position(row) + dimensions; }
  u32 word(Field field, size_t row) const {
    return columns[field] != nullptr ? columns[field][row] : kFields[field].initial;
  }
  float real(Field field, size_t row) const { return kernels::float_from(word(field, row)); }
};

class Rows {
 public:
  Rows(int dimensions, FieldSet fields, size_t count = 0) : dimensions_(dimensions), fields_(fields) { resize(count); }
  // A copy. `from` has all these fields.
  Rows(const RowsView& from, FieldSet fields);

  size_t size() const { return columns_[kernels::kId].size(); }
  FieldSet fields() const { return fields_; }
  void resize(size_t count);
  // Fields that `from` lacks take their initial values.
  void append(const RowsView& from, size_t row);

  float* position(size_t row) { return bodies_.data() + row * 2 * dimensions_; }
  float* velocity(size_t row) { return position(row) + dimensions_; }
  u32* column(Field field) { return columns_[field].data(); }
  // Does nothing for a field that is not in use.
  void set(Field field, size_t row, u32 word) {
    if (fields_[field]) columns_[field][row] = word;
  }
  RowsView view() const;

  std::vector<u32> pack() const;
  void append_packed(const std::vector<u32>& words);

 private:
  int dimensions_;
  FieldSet fields_;
  std::vector<float> bodies_;
  std::array<std::vector<u32>, kernels::kFieldCount> columns_;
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
