#pragma once

#include "kernels/math/platform.h"

namespace drove::kernels {

// Copies rows of 32-bit words in device memory. Row k of `target` gets row `indices[k]` of `source`, or zeros for
// kNone.
struct RowCopy {
  const u32* indices;
  u32 rows;
  const void* source;
  void* target;
  u32 width = 1;   // Words in a row.
  u32 stride = 1;  // Words from one row of `source` to the next.
};

}  // namespace drove::kernels
