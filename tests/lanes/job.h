// Applies one lane operation to many cases, with the lanes of any device.
#pragma once

#include "kernels/math/platform.h"
#include "kernels/step/steer_kernel.h"

namespace drove::kernels::lane_tests {

// operations.h shows the operands of each.
// clang-format off
enum Operation {
  kNegate, kAdd, kSubtract, kMultiply, kDivide, kMad, kSqrt, kAbs, kFloor, kRound,
  kEqual, kLess, kLessOrEqual, kGreater, kGreaterOrEqual, kMin, kMax, kClamp,
  kNot, kAnd, kOr, kSameMask, kSelect, kSelectWord, kOnly, kAddWhere,
  kToWord, kToFloat, kFloorWithin,
  kWordAdd, kWordSubtract, kWordMultiply, kWordAnd, kWordOr, kWordXor, kWordEqual, kWordLess,
  kShiftLeft, kShiftRight, kShiftRightEach, kIsAmong, kCountFrom,
  kWidth, kAny, kAll, kCountOf, kMaskBits, kLowest, kHighest, kFirstOf, kFirstOfWord,
  kLookUp, kLookUpWord, kLookUpNear, kStore, kLoadRecords, kStoreRecords,
  kIsZero, kUnit, kClampLength,
};
// clang-format on

// An operation, with those of its arguments that all lanes share.
struct Call {
  Operation operation;
  u32 size = 1;  // The axes of a vector, or the floats of a record.
  float low = 0;
  float high = 0;
  int shift = 0;
  u64 set = 0;
};

// Floats are held as their bits, and masks as 0 or 1. The memory is the device's.
struct Job {
  Call call;
  u32 cases;            // A multiple of every lane width.
  const u32* operands;  // The first operand of every case, then the second, and so on.
  const u32* table;     // What look-ups and loads of records read.
  u32* results;         // `call.size` for each case, laid out like the operands.
};

template <Simd kSimd>
void run_on_cpu(const Job& job);
// Waits for the kernel.
void run_on_cuda(const Job& job);

}  // namespace drove::kernels::lane_tests
