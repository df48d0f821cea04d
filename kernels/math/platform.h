// What differs between a CUDA thread and a CPU thread: the function annotation, bit casts and atomics.
#pragma once

#include <cstddef>
#include <cstdint>

// Kernel code is compiled once for each instruction set, and must be inlined into its entry point. Otherwise the linker
// might keep only the AVX-512 copy of a function, which would crash older CPUs. GCC inlines everything into a `flatten`
// function, unless it meets an `always_inline` one. Clang needs `always_inline`.
#ifdef __CUDACC__
#define DROVE_FN __host__ __device__ __forceinline__
#elif defined(__clang__) && defined(DROVE_SIMD)
#define DROVE_FN __attribute__((always_inline)) inline
#else
#define DROVE_FN inline
#endif

#ifdef __CUDA_ARCH__
#define DROVE_ON_TARGET(cuda, cpu) cuda
#define DROVE_UNROLL _Pragma("unroll")
#define DROVE_NO_UNROLL _Pragma("unroll 1")
#elif defined(__CUDACC__)
#define DROVE_ON_TARGET(cuda, cpu) cpu
#define DROVE_UNROLL
#define DROVE_NO_UNROLL
#else
#define DROVE_ON_TARGET(cuda, cpu) cpu
#define DROVE_UNROLL _Pragma("GCC unroll 16")
#define DROVE_NO_UNROLL
#endif

namespace drove::kernels {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = unsigned long long;  // The type of CUDA's 64-bit atomics.
using i64 = long long;

inline constexpr u32 kNone = 0xffffffff;

DROVE_FN u32 bits_of(float x) { return DROVE_ON_TARGET(__float_as_uint(x), __builtin_bit_cast(u32, x)); }
DROVE_FN float float_from(u32 x) { return DROVE_ON_TARGET(__uint_as_float(x), __builtin_bit_cast(float, x)); }
DROVE_FN int lowest_bit(u64 x) { return DROVE_ON_TARGET(__ffsll(static_cast<i64>(x)) - 1, __builtin_ctzll(x)); }
// Whether a set, which has a bit for each species, holds this one.
DROVE_FN bool is_among(u64 set, u32 species) { return (set >> species & 1) != 0; }

template <class T>
DROVE_FN T atomic_add(T* target, T amount) {
  return DROVE_ON_TARGET(atomicAdd(target, amount), __atomic_fetch_add(target, amount, __ATOMIC_RELAXED));
}

// Returns the value from before, as `atomic_add` does.
DROVE_FN u32 atomic_decrement(u32* target) { return atomic_add(target, ~0U); }

template <class T>
DROVE_FN T atomic_load(const T* source) {
  return DROVE_ON_TARGET(*static_cast<const volatile T*>(source), __atomic_load_n(source, __ATOMIC_RELAXED));
}

template <class T>
DROVE_FN void atomic_store(T* target, T value) {
  DROVE_ON_TARGET(*static_cast<volatile T*>(target) = value, __atomic_store_n(target, value, __ATOMIC_RELAXED));
}

template <class T>
DROVE_FN bool atomic_replace(T* target, T expected, T desired) {
  return DROVE_ON_TARGET(atomicCAS(target, expected, desired) == expected,
                         __sync_bool_compare_and_swap(target, expected, desired));
}

template <class T>
DROVE_FN T atomic_exchange(T* target, T value) {
  return DROVE_ON_TARGET(atomicExch(target, value), __atomic_exchange_n(target, value, __ATOMIC_RELAXED));
}

// Sets a flag from 0 to 1, and returns whether this call was the one that set it.
DROVE_FN bool atomic_raise(u32* flag) { return atomic_load(flag) == 0 && atomic_replace(flag, 0U, 1U); }

DROVE_FN void atomic_set_bits(u64* target, u64 bits) {
  if ((~atomic_load(target) & bits) != 0)
    DROVE_ON_TARGET(atomicOr(target, bits), __atomic_fetch_or(target, bits, __ATOMIC_RELAXED));
}

// Reads first, and writes only a lower value. Most calls change nothing, and so do not contend for the cache line.
template <class T>
DROVE_FN void atomic_min(T* target, T value) {
  for (T seen = atomic_load(target); value < seen; seen = atomic_load(target)) {
    DROVE_ON_TARGET(atomicMin(target, value), atomic_replace(target, seen, value));
  }
}

}  // namespace drove::kernels
