// A list that kernels append to, in any order, and that the host empties now and then.
#pragma once

#include "kernels/math/platform.h"

namespace drove::kernels {

template <class Record>
struct Log {
  Record* records = nullptr;
  u32* count = nullptr;  // Above the capacity if some did not fit.
  u32 capacity = 0;

  DROVE_FN void add(const Record& record) const {
    if (atomic_load(count) > capacity) return;  // So that the count cannot wrap around.
    const u32 place = atomic_add(count, 1U);
    if (place < capacity) records[place] = record;
  }
};

}  // namespace drove::kernels
