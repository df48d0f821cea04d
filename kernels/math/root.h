// A square root together with its reciprocal, for the neighbor loop. Both are correctly rounded on every back end.
//
// A GPU's own exact root and division take 20 machine instructions, of which 12 only guard against extreme arguments.
// The loop's arguments are never extreme, so it refines the hardware's estimate instead, in 11 instructions. This is
// the one use of an approximate operation. Root.IsExactFromEveryEstimate proves that the result does not depend on the
// estimate.
#pragma once

#include "kernels/math/lane.h"

namespace drove::kernels {

// Below this, the residuals in `refine_root` would lose bits to underflow.
inline constexpr float kSmallestSquare = 0x1p-100f;

// The same bits as `sqrt(square)` and `1 / sqrt(square)`.
struct Root {
  float value, inverse;
};

// a * b + c, rounded up. The result must be close to `c`.
DROVE_FN float mad_up(float a, float b, float c) {
#ifdef __CUDA_ARCH__
  return __fmaf_ru(a, b, c);
#else
  const float nearest = mad(a, b, c);
  return double{a} * b > double{nearest} - c ? std::nextafter(nearest, INFINITY) : nearest;
#endif
}

// `estimate` is 1 / sqrt(square), to within 4 units in the last place. The root's steps are those of Markstein (1990).
DROVE_FN Root refine_root(float square, float estimate) {
  const float minus_half = -0.5f * estimate;
  const float rough = square * estimate;
  const float error = mad(rough, minus_half, 0.5f);
  const float close = mad(rough, error, rough);
  const float root = mad(mad(close, close, -square), mad(minus_half, error, minus_half), close);
  // 1 / root = inverse * (1 + miss + miss^2 + ...). Rounding up stands in for the rest of that series, which decides
  // the last bit for a root whose significand is all ones.
  const float inverse = mad(estimate, error, estimate);
  const float miss = mad(-root, inverse, 1.0f);
  return {root, mad(mad_up(miss, miss, miss), inverse, inverse)};
}

// `square` must be from kSmallestSquare to its reciprocal.
DROVE_FN Root root_with_inverse(float square) {
#ifdef __CUDA_ARCH__
  float estimate;
  asm("rsqrt.approx.ftz.f32 %0, %1;" : "=f"(estimate) : "f"(square));
  return refine_root(square, estimate);
#else
  return {sqrt(square), 1 / sqrt(square)};
#endif
}

}  // namespace drove::kernels
