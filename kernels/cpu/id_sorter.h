#pragma once

#include <span>
#include <vector>

#include "kernels/math/platform.h"

namespace drove::kernels {

// Sorts distinct ids in linear time. It keeps its memory from one call to the next.
class IdSorter {
 public:
  // Both outputs have room for all. `places` gets where in `ids` each entry of `sorted` was.
  void sort(std::span<const u32> ids, u32* sorted, u32* places);

 private:
  void place_directly(std::span<const u32> ids, u32 lowest, u32 span, u32* sorted, u32* places);
  void sort_by_digits(std::span<const u32> ids, u32* sorted, u32* places);

  std::vector<u32> spare_;
};

}  // namespace drove::kernels
