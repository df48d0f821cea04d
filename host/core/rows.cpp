#include "core/rows.h"

#include <algorithm>

#include "kernels/cpu/id_sorter.h"

namespace drove {

Rows::Rows(const RowsView& from, ColumnSet columns)
    : dimensions_(from.dimensions), columns_(std::move(columns)), bodies_(from.bodies, from.position(from.count)) {
  for (const ColumnInfo& info : columns_)
    words_[info.index].assign(from.columns[info.index], from.columns[info.index] + from.count);
}

void Rows::resize(size_t count) {
  bodies_.resize(count * 2 * dimensions_);
  for (const ColumnInfo& info : columns_) words_[info.index].resize(count, info.initial);
}

void Rows::append(const RowsView& from, size_t row) {
  bodies_.insert(bodies_.end(), from.position(row), from.position(row + 1));
  for (const ColumnInfo& info : columns_)
    words_[info.index].push_back(from.columns[info.index] != nullptr ? from.word(info.index, row) : info.initial);
}

RowsView Rows::view() const {
  RowsView view = {dimensions_, size(), bodies_.data(), {}};
  for (const ColumnInfo& info : columns_) view.columns[info.index] = words_[info.index].data();
  return view;
}

std::vector<u32> Rows::pack() const {
  std::vector<u32> words(bodies_.size());
  std::ranges::transform(bodies_, words.begin(), [](float x) { return kernels::bits_of(x); });
  for (const std::vector<u32>& column : words_) words.insert(words.end(), column.begin(), column.end());
  return words;
}

void Rows::append_packed(const std::vector<u32>& words) {
  const size_t count = words.size() / (size_t{2} * dimensions_ + columns_.size());
  const u32* next = words.data() + count * 2 * dimensions_;
  std::transform(words.data(), next, std::back_inserter(bodies_), [](u32 x) { return kernels::float_from(x); });
  for (const ColumnInfo& info : columns_) {
    words_[info.index].insert(words_[info.index].end(), next, next + count);
    next += count;
  }
}

std::vector<u32> order_by_id(const RowsView& rows) {
  std::vector<u32> ids(rows.count);
  std::vector<u32> order(rows.count);
  kernels::IdSorter().sort({rows.columns[kernels::kId], rows.count}, ids.data(), order.data());
  return order;
}

}  // namespace drove
