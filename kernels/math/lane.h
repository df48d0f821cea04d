// Kernel code is written once, over a lane type `F`: a float for one agent, or a SIMD vector for several. This file has
// the float's operations, and cpu/wide_lane.h has the same ones for vectors.
// Both give the same bits, because every operation is correctly rounded and no float is ever summed across lanes.
#pragma once

#include <cmath>

#include "kernels/math/platform.h"

namespace drove::kernels {

// Records are aligned so that a thread moves one with the fewest and widest accesses.
template <int N>
struct alignas(N % 4 == 0 ? 16 : 8) Record {
  float values[N];
};

template <class F>
struct Lanes;

template <>
struct Lanes<float> {
  using Mask = bool;
  using Word = u32;
  using NeighborIndex = u32;
  static constexpr u32 kWidth = 1;

  static DROVE_FN Word count_from(u32 first) { return first; }
  static DROVE_FN Word load(const u32* source) { return *source; }
  static DROVE_FN void store(u32* target, Word value, Mask active) {
    if (active) *target = value;
  }

  template <int N>
  static DROVE_FN void load_records(const float* source, float (&values)[N]) {
    const Record<N> record = *reinterpret_cast<const Record<N>*>(source);
    DROVE_UNROLL
    for (int k = 0; k < N; ++k) values[k] = record.values[k];
  }
  template <int N>
  static DROVE_FN void store_records(float* target, const float (&values)[N], Mask active) {
    Record<N> record;
    DROVE_UNROLL
    for (int k = 0; k < N; ++k) record.values[k] = values[k];
    if (active) *reinterpret_cast<Record<N>*>(target) = record;
  }

  // Calls `work(lane, its values)` for each lane in `where`. `work` may change the values. The bools that it returns
  // make up the resulting mask.
  template <int N, class Work>
  static DROVE_FN Mask for_each_lane(Mask where, float (&values)[N], const Work& work) {
    return where && work(0U, values);
  }
};

template <class F>
using Mask = typename Lanes<F>::Mask;
template <class F>
using Word = typename Lanes<F>::Word;

DROVE_FN float mad(float a, float b, float c) { return ::fmaf(a, b, c); }
DROVE_FN float sqrt(float x) { return ::sqrtf(x); }
DROVE_FN float abs(float x) { return ::fabsf(x); }
DROVE_FN float floor(float x) { return ::floorf(x); }
DROVE_FN float round(float x) { return ::rintf(x); }

// Like x86's instructions, `min` and `max` give `b` where either argument is NaN or both are zero.
template <class T>
DROVE_FN T min(T a, T b) {
  return a < b ? a : b;
}
template <class T>
DROVE_FN T max(T a, T b) {
  return a > b ? a : b;
}
template <class T>
DROVE_FN T clamp(T x, float low, float high) {
  return min(max(x, T(low)), T(high));
}

DROVE_FN float select(bool mask, float yes, float no) { return mask ? yes : no; }
DROVE_FN u32 select(bool mask, u32 yes, u32 no) { return mask ? yes : no; }
// `x` where the mask is set, and zero elsewhere.
DROVE_FN float only(bool mask, float x) { return mask ? x : 0.0f; }
// AVX2 and NEON add `x * 0` where the mask is clear. So `x` must be finite even there, and a sum of -0 may become +0.
DROVE_FN float add_where(bool mask, float sum, float x) { return mask ? sum + x : sum; }
DROVE_FN bool any(bool mask) { return mask; }
DROVE_FN u32 count_of(bool mask) { return mask ? 1 : 0; }

// Conversions between floats and two's complement words. `whole` must be a whole number in [-2^31, 2^31).
DROVE_FN u32 to_word(float whole) { return static_cast<u32>(static_cast<int>(whole)); }
DROVE_FN u32 floor_within(float x, float low, float high) {
  return DROVE_ON_TARGET(__float2int_rd(fminf(fmaxf(x, low), high)), to_word(floor(clamp(x, low, high))));
}
DROVE_FN float to_float(u32 word) { return static_cast<float>(static_cast<int>(word)); }

template <class T>
DROVE_FN T look_up(const T* table, u32 index) {
  return table[index];
}
// Zero where it is not `wanted`. If the lanes' indices all lie within one vector of the first lane's, SIMD lanes need
// only one load. That load may pass the last entry, so the table needs kPadding spare ones.
DROVE_FN u32 look_up_near(const u32* table, u32 index, bool wanted) { return wanted ? table[index] : 0; }

// Calls `visit(first + lane)` for each lane in `where`.
template <class Visit>
DROVE_FN void for_each_index(bool where, u32 first, const Visit& visit) {
  if (where) visit(first);
}

// One value out of all the active lanes, of which there must be at least one. Words compare as signed here.
DROVE_FN u32 lowest(u32 x, bool /*active*/) { return x; }
DROVE_FN u32 highest(u32 x, bool /*active*/) { return x; }
DROVE_FN i64 total_of(u32 x, bool active) { return active ? static_cast<int>(x) : 0; }
template <class T>
DROVE_FN T first_of(T x, bool /*active*/) {
  return x;
}

}  // namespace drove::kernels
