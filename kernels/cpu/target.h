// For sources that are compiled once for each instruction set. DROVE_SIMD is the Simd enumerator's value.
#pragma once

#include "kernels/math/lane.h"
#include "kernels/step/steer_kernel.h"

#if DROVE_SIMD != 0
#include "kernels/cpu/run_pass.h"
#endif

namespace drove::kernels {

constexpr Simd kTarget = static_cast<Simd>(DROVE_SIMD);

#if DROVE_SIMD == 0
using TargetLane = float;
#else
using TargetLane = HWY_NAMESPACE::Wide;
static_assert(kTarget != Simd::kAvx2 || HWY_STATIC_TARGET == HWY_AVX2);
static_assert(kTarget != Simd::kAvx512 || HWY_STATIC_TARGET == HWY_AVX3);
// Later versions of Highway have several targets for NEON.
static_assert(kTarget != Simd::kNeon || (HWY_ARCH_ARM_A64 && !HWY_HAVE_SCALABLE && Lanes<TargetLane>::kWidth == 4));
#endif

}  // namespace drove::kernels
