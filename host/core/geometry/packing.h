// Bodies that have been placed, for finding out whether another one fits between them.
#pragma once

#include <vector>

#include "kernels/math/vec.h"

namespace drove {

class Packing {
 public:
  // `period` is the size of a wrapping world, and otherwise zero.
  Packing(size_t bodies, float largest_radius, kernels::Point period);

  bool fits(kernels::Point center, float radius) const;
  void add(kernels::Point center, float radius);

 private:
  struct Body {
    kernels::Point center;
    float radius;
    kernels::u32 next;  // In its bucket.
  };

  void insert(kernels::Point center, float radius);
  int cell_of(float x) const;
  size_t bucket_of(int column, int row) const;

  float cell_;
  kernels::Point period_;
  std::vector<kernels::u32> buckets_;  // A hash table of cells. Each holds the last body that was added to it.
  std::vector<Body> bodies_;
};

}  // namespace drove
