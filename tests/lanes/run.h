// Takes cases to a device, and brings the results back.
#pragma once

#include <bit>
#include <vector>

#include "drove/world.hpp"
#include "job.h"

namespace drove::kernels::lane_tests {

// A float, a word or a mask.
struct Operand {
  Operand(float real) : bits(std::bit_cast<u32>(real)), is_float(true) {}
  Operand(u32 word) : bits(word) {}
  Operand(bool mask) : bits(mask ? 1 : 0) {}

  u32 bits;
  bool is_float = false;
};

using Operands = std::vector<Operand>;
// The operands of one lane after another.
using Cases = std::vector<Operands>;

inline constexpr u32 kMostLanes = 16;
// What the results hold where the operation wrote nothing.
inline constexpr u32 kUntouched = 0x5eed5eed;

// Gives Job::results. The number of cases must be a multiple of kMostLanes.
std::vector<u32> run(const Options& options, const Call& call, const Cases& cases, const std::vector<u32>& table = {});

}  // namespace drove::kernels::lane_tests
