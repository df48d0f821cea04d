#include "core/geometry/packing.h"

#include <bit>
#include <utility>

namespace drove {

Packing::Packing(size_t bodies, float largest_radius, kernels::Point period)
    : cell_(2 * largest_radius), period_(period), buckets_(std::bit_ceil(4 * bodies + 64), kernels::kNone) {
  bodies_.reserve(bodies);
}

int Packing::cell_of(float x) const { return static_cast<int>(kernels::floor_within(x / cell_, -0x1p30f, 0x1p30f)); }

// The cells of a row are side by side in the table, which saves cache misses.
size_t Packing::bucket_of(int column, int row) const {
  return (static_cast<size_t>(row) * 0x9e3779b1U + static_cast<size_t>(column)) & (buckets_.size() - 1);
}

bool Packing::fits(kernels::Point center, float radius) const {
  for (int k = 0; k < 9; ++k) {
    kernels::u32 index = buckets_[bucket_of(cell_of(center[0]) + k % 3 - 1, cell_of(center[1]) + k / 3 - 1)];
    for (; index != kernels::kNone; index = bodies_[index].next) {
      if (length(bodies_[index].center - center) < radius + bodies_[index].radius) return false;
    }
  }
  return true;
}

// A body at a wrapping world's edge is also entered beyond the opposite one.
void Packing::add(kernels::Point center, float radius) {
  const auto shift = kernels::Point::make([&](int a) {
    return center[a] < cell_ ? period_[a] : center[a] > period_[a] - cell_ ? -period_[a] : 0;
  });
  insert(center, radius);
  if (shift[0] != 0) insert({{center[0] + shift[0], center[1]}}, radius);
  if (shift[1] != 0) insert({{center[0], center[1] + shift[1]}}, radius);
  if (shift[0] != 0 && shift[1] != 0) insert(center + shift, radius);
}

void Packing::insert(kernels::Point center, float radius) {
  kernels::u32& last = buckets_[bucket_of(cell_of(center[0]), cell_of(center[1]))];
  bodies_.push_back({center, radius, std::exchange(last, static_cast<kernels::u32>(bodies_.size()))});
}

}  // namespace drove
