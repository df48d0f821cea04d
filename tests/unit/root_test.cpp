// The proof that a GPU's neighbor loop gets the CPU's square roots and reciprocals. It tries every case.
#include "kernels/math/root.h"

#include "support.h"

namespace drove::testing {
namespace {

using kernels::bits_of;
using kernels::float_from;

// NVIDIA documents a relative error of 2^-22.9 for the estimate, which is under 3 units in the last place.
constexpr int kUnitsOff = 4;

// The first square from `low` up to `high` for which some estimate gives a wrong result, or 0.
float first_failure(float low, float high, std::uint32_t stride) {
  for (std::uint32_t bits = bits_of(low); bits < bits_of(high); bits += stride) {
    const float square = float_from(bits);
    const float root = std::sqrt(square);
    const std::uint32_t best = bits_of(static_cast<float>(1 / std::sqrt(double{square})));
    for (std::uint32_t estimate = best - kUnitsOff; estimate <= best + kUnitsOff; ++estimate) {
      const kernels::Root refined = kernels::refine_root(square, float_from(estimate));
      if (refined.value != root || refined.inverse != 1 / root) return square;
    }
  }
  return 0;
}

// Multiplying the square by 4 only changes each intermediate value's exponent, so [1, 4) stands for all squares.
TEST(Root, IsExactFromEveryEstimate) { EXPECT_EQ(first_failure(1, 4, 1), 0); }

// That holds as long as nothing underflows or overflows.
TEST(Root, IsExactAtBothEndsOfItsRange) {
  constexpr float kSmallest = kernels::kSmallestSquare;
  EXPECT_EQ(first_failure(kSmallest, 4 * kSmallest, 101), 0);
  EXPECT_EQ(first_failure(0.25f / kSmallest, 1 / kSmallest, 101), 0);
  EXPECT_NE(first_failure(0x1p-20f * kSmallest, 0x1p-18f * kSmallest, 101), 0);
}

}  // namespace
}  // namespace drove::testing
