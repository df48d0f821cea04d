// Random numbers as a function of seed, purpose, step and agent id: Threefry-2x32-20 (Salmon et al., 2011).
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// Each purpose has its own stream of random numbers. Its value goes into the key, so reordering these changes results.
enum class Purpose : u32 {
  kPlace,
  kPlaceHeight,
  kFirstHeading,
  kHills,
  kUnstack,
  kSetOff,
  kWander,
  kWanderHeight,
  kSpread,
  kDrift,
  kLead,
  kListen,
  kBuild,
  kJostle,
  kSourcePlace,
  kBirth,
  kCustom = 1000,  // Users' rules count up from here.
};

// A stream of its own for each name, for users' rules that do not know of each other. It is the FNV-1a hash.
constexpr Purpose purpose_named(const char* name) {
  u32 hash = 0x811c9dc5U;
  for (; *name != '\0'; ++name) hash = (hash ^ static_cast<unsigned char>(*name)) * 0x01000193U;
  return static_cast<Purpose>(hash | 1U << 31);
}

template <class W>
DROVE_FN void threefry(u32 key0, u32 key1, W& x0, W& x1) {
  const u32 keys[3] = {key0, key1, key0 ^ key1 ^ 0x1bd11bdaU};
  const int turns[8] = {13, 15, 26, 6, 17, 29, 16, 24};
  x0 = x0 + keys[0];
  x1 = x1 + keys[1];
  DROVE_UNROLL
  for (u32 group = 0; group < 5; ++group) {
    DROVE_UNROLL
    for (u32 k = 0; k < 4; ++k) {
      const int turn = turns[group % 2 * 4 + k];
      x0 = x0 + x1;
      x1 = ((x1 << turn) | (x1 >> (32 - turn))) ^ x0;
    }
    x0 = x0 + keys[(group + 1) % 3];
    x1 = x1 + (keys[(group + 2) % 3] + group + 1);
  }
}

// The unit vector at an angle of `turns` * 360 degrees, counterclockwise from east. `turns` must be in [-1/2, 1/2].
// The C library's sine and cosine would differ between devices.
template <class F>
DROVE_FN Vec<F, 2> direction_at(F turns) {
  // Taylor series of the half angle, which stays within a quarter circle; then the double-angle formulas.
  const F x = turns * 3.14159265f;
  const F x2 = x * x;
  F sine = 1.0f;
  F cosine = 1.0f;
  DROVE_UNROLL
  for (int n = 12; n > 0; n -= 2) {
    sine = mad(x2 * (-1.0f / static_cast<float>(n * (n + 1))), sine, F(1.0f));
    cosine = mad(x2 * (-1.0f / static_cast<float>(n * (n - 1))), cosine, F(1.0f));
  }
  sine = sine * x;
  return {{(cosine - sine) * (cosine + sine), 2.0f * sine * cosine}};
}

// Two independent random words.
template <class F>
struct Draw {
  Word<F> words[2];

  DROVE_FN Draw(u64 seed, Purpose purpose, Word<F> id, Word<F> step) : words{id, step} {
    const u32 stream = static_cast<u32>(seed >> 32) + static_cast<u32>(purpose) * 0x9e3779b9U;
    threefry(static_cast<u32>(seed), stream, words[0], words[1]);
  }

  // In (0, 1).
  DROVE_FN F uniform(int k) const { return (to_float(words[k] >> 9) + 0.5f) * 0x1p-23f; }
  // In (-1, 1), with a mean of exactly zero.
  DROVE_FN F symmetric(int k) const { return mad(uniform(k), F(2.0f), F(-1.0f)); }

  // Normally distributed, but clamped to 2 standard deviations. The quantile function is Acklam's approximation.
  DROVE_FN F normal(int k) const {
    const float above[] = {-39.6968303f, 220.946098f, -275.928510f, 138.357752f, -30.6647981f, 2.50662828f};
    const float below[] = {-54.4760988f, 161.585837f, -155.698980f, 66.8013119f, -13.2806816f, 1};
    const F q = clamp(uniform(k) - 0.5f, -0.478f, 0.478f);
    F numerator = 0.0f;
    F denominator = 0.0f;
    DROVE_UNROLL
    for (int n = 0; n < 6; ++n) {
      numerator = mad(numerator, q * q, F(above[n]));
      denominator = mad(denominator, q * q, F(below[n]));
    }
    return clamp(q * numerator / denominator, -2, 2);
  }

  template <int D>
  DROVE_FN Vec<F, D> direction() const {
    const Vec<F, 2> flat = direction_at(uniform(0) - 0.5f);
    if constexpr (D == 2) {
      return flat;
    } else {
      const F z = symmetric(1);
      const F radius = sqrt(mad(-z, z, F(1.0f)));
      return {{flat[0] * radius, flat[1] * radius, z}};
    }
  }
};

}  // namespace drove::kernels
