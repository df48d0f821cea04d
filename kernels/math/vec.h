// A small vector, such as a position. Each component is a lane type.
#pragma once

#include <type_traits>
#include <utility>

#include "kernels/math/lane.h"

namespace drove::kernels {

template <class F, int D>
struct Vec {
  F axes[D];

  template <class Fn>
  static DROVE_FN Vec make(const Fn& component) {
    return make(component, std::make_integer_sequence<int, D>());
  }
  // For GCC 12, which keeps a vector in memory if a loop fills it. A loop costs 13% more instructions with AVX-512.
  template <class Fn, int... kAxes>
  static DROVE_FN Vec make(const Fn& component, std::integer_sequence<int, kAxes...> /*axes*/) {
    return {{component(kAxes)...}};
  }
  static DROVE_FN Vec zero() {
    return make([](int) { return F(0.0f); });
  }
  // The same value in every lane.
  static DROVE_FN Vec from(const float* values) {
    return make([&](int a) { return F(values[a]); });
  }
  static DROVE_FN Vec planar(F x, F y) {
    return make([&](int a) { return a == 0 ? x : a == 1 ? y : F(0.0f); });
  }

  DROVE_FN F& operator[](int a) { return axes[a]; }
  DROVE_FN const F& operator[](int a) const { return axes[a]; }
  DROVE_FN Vec operator-() const {
    return make([&](int a) { return -axes[a]; });
  }
  DROVE_FN Vec operator+(const Vec& other) const {
    return make([&](int a) { return axes[a] + other[a]; });
  }
  DROVE_FN Vec operator-(const Vec& other) const {
    return make([&](int a) { return axes[a] - other[a]; });
  }
  DROVE_FN Vec operator*(F scale) const {
    return make([&](int a) { return axes[a] * scale; });
  }
  DROVE_FN void operator+=(const Vec& other) { *this = *this + other; }
};

using Point = Vec<float, 2>;

// v * scale + base, rounded once.
template <class F, int D>
DROVE_FN Vec<F, D> mad(const Vec<F, D>& v, std::type_identity_t<F> scale, const Vec<F, D>& base) {
  return Vec<F, D>::make([&](int a) { return mad(v[a], scale, base[a]); });
}

template <class F, int D>
DROVE_FN Vec<F, D> select(Mask<F> mask, const Vec<F, D>& yes, const Vec<F, D>& no) {
  return Vec<F, D>::make([&](int a) { return select(mask, yes[a], no[a]); });
}

template <class F, int D>
DROVE_FN Vec<F, D> only(Mask<F> mask, const Vec<F, D>& v) {
  return Vec<F, D>::make([&](int a) { return only(mask, v[a]); });
}

template <class F, int D>
DROVE_FN F dot(const Vec<F, D>& u, const Vec<F, D>& v) {
  const F planar = mad(u[1], v[1], u[0] * v[0]);
  return D == 2 ? planar : mad(u[D - 1], v[D - 1], planar);
}

template <class F, int D>
DROVE_FN F length(const Vec<F, D>& v) {
  return sqrt(dot(v, v));
}

template <class F, int D>
DROVE_FN Mask<F> is_zero(const Vec<F, D>& v) {
  return dot(v, v) < 1e-32f;  // Below this, the squares lose too much to underflow for `unit` to be right.
}

template <class F, int D>
DROVE_FN Vec<F, D> unit(const Vec<F, D>& v) {
  return only(!is_zero(v), v * (1.0f / length(v)));
}

// `limit` must not be negative. If the length overflows, the result is NaN and not zero, so that the step reports it.
template <class F, int D>
DROVE_FN Vec<F, D> clamp_length(const Vec<F, D>& v, F limit) {
  // Skips the root and the division if no lane needs them. That gives the same bits, and gains 5% on herd with AVX2.
  if (Lanes<F>::kWidth > 1 && !any(!(dot(v, v) < limit * limit))) return v;
  const F size = length(v);
  return v * mad(size, F(0.0f), select(size > limit, limit / size, F(1.0f)));
}

// A quarter turn to the left, seen from above.
template <class F, int D>
DROVE_FN Vec<F, D> left_of(const Vec<F, D>& v) {
  return Vec<F, D>::planar(-v[1], v[0]);
}

// Positive if `v` points to the left of `u`.
template <class F>
DROVE_FN F cross(const Vec<F, 2>& u, const Vec<F, 2>& v) {
  return u[0] * v[1] - u[1] * v[0];
}

// The point of a segment that is nearest to `point`.
template <int D>
DROVE_FN Vec<float, D> nearest_on(const Vec<float, D>& from, const Vec<float, D>& to, const Vec<float, D>& point) {
  const Vec<float, D> way = to - from;
  return is_zero(way) ? from : mad(way, clamp(dot(point - from, way) / dot(way, way), 0, 1), from);
}

// Stands for no crossing where a fraction of a move, from 0 to 1, is expected.
inline constexpr float kNever = 2;

// The fraction of `move` at which it crosses the segment, whose ends are given relative to the move's start. A move
// through the shared end of two segments crosses exactly one of them, or both if it only touches the corner.
DROVE_FN float crossing(Point move, Point first, Point second) {
  if ((cross(move, first) > 0) == (cross(move, second) > 0)) return kNever;
  const float fraction = cross(first, second - first) / cross(move, second - first);
  return fraction >= 0 && fraction <= 1 ? fraction : kNever;
}

}  // namespace drove::kernels
