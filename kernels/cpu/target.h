// For sources that are compiled once for each instruction set. DROVE_SIMD is the Simd enumerator's value.
#pragma once

#include "kernels/math/lane.h"
#include "kernels/step/steer_kernel.h"

#if DROVE_SIMD != 0
#include "kernels/cpu/run_pass.h"
static_assert(HWY_STATIC_TARGET == (DROVE_SIMD == 1 ? HWY_AVX2 : HWY_AVX3));
#endif

namespace drove::kernels {

constexpr Simd kTarget = static_cast<Simd>(DROVE_SIMD);

#if DROVE_SIMD == 0
using TargetLane = float;
#else
using TargetLane = HWY_NAMESPACE::Wide;
#endif

}  // namespace drove::kernels
