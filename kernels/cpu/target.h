// For sources that are compiled once for each instruction set. DROVE_SIMD is the Simd enumerator's value.
#pragma once

#include "kernels/math/lane.h"
#include "kernels/step/steer_kernel.h"

#if DROVE_SIMD == 1
#include "kernels/cpu/neighbors_avx2.h"
static_assert(HWY_STATIC_TARGET == HWY_AVX2);
#elif DROVE_SIMD == 2
#include "kernels/cpu/crowd_avx512.h"
#include "kernels/cpu/neighbors_avx512.h"
static_assert(HWY_STATIC_TARGET == HWY_AVX3);
#endif

namespace drove::kernels {

constexpr Simd kTarget = static_cast<Simd>(DROVE_SIMD);

#if DROVE_SIMD == 0
using TargetLane = float;
#else
using TargetLane = HWY_NAMESPACE::Wide;
#endif

}  // namespace drove::kernels
