// The exponential function. The C library's would differ between devices.
#pragma once

#include "kernels/math/lane.h"

namespace drove::kernels {

// e^x, with a relative error below 1e-5. `x` is clamped to [-30, 30], so that sums and squares of results stay finite.
template <class F>
DROVE_FN F exponential(F x) {
  constexpr float kLog2e = 1.44269504f;
  const F power = clamp(x, -30, 30) * kLog2e;
  const F whole = round(power);
  const F rest = power - whole;
  // The Taylor series of 2^rest, whose terms are ln(2)^n / n!.
  F series = mad(rest, F(1.33335581e-3f), F(9.61812911e-3f));
  series = mad(rest, series, F(5.55041087e-2f));
  series = mad(rest, series, F(0.240226507f));
  series = mad(rest, series, F(0.693147181f));
  series = mad(rest, series, F(1.0f));
  return float_from(bits_of(series) + (to_word(whole) << 23));  // Adds `whole` to the float's exponent.
}

}  // namespace drove::kernels
