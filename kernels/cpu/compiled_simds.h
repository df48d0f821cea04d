// The instruction sets that this build has code for. _drove_add_per_simd in cmake/DroveRules.cmake compiles the same.
#pragma once

#include "kernels/math/type_list.h"
#include "kernels/step/steer_kernel.h"

namespace drove::kernels {

template <Simd kSimd>
struct SimdTag {};
template <Simd... kSimds>
using SimdList = TypeList<SimdTag<kSimds>...>;

#if !defined(DROVE_HAS_SIMD)
using CompiledSimds = SimdList<Simd::kScalar>;
#elif defined(__aarch64__)
using CompiledSimds = SimdList<Simd::kScalar, Simd::kNeon>;
#else
using CompiledSimds = SimdList<Simd::kScalar, Simd::kAvx2, Simd::kAvx512>;
#endif

}  // namespace drove::kernels
