// Sums in fixed point, which come out the same in any order.
#pragma once

#include "kernels/math/lane.h"

namespace drove::kernels {

struct FixedSum {
  static constexpr int kFractionBits = 30;
  static constexpr float kOne = 1 << kFractionBits;
  u64 whole = 0, fraction = 0;

  DROVE_FN void add(float value) {
    const float bounded = clamp(value, -0x1p40f, 0x1p40f);
    const float below = floor(bounded);
    whole += static_cast<u64>(static_cast<i64>(below));
    fraction += static_cast<u32>((bounded - below) * kOne);
  }

  // The same as adding each active lane's value in turn.
  template <class F>
  DROVE_FN void add(F value, Mask<F> active) {
    if (Lanes<F>::kWidth == 1 || any(active && !(abs(value) < 0x1p31f))) {
      F values[] = {value};
      Lanes<F>::for_each_lane(active, values, [&](u32 /*lane*/, float(&own)[1]) {
        add(own[0]);
        return false;
      });
      return;
    }
    const F below = floor(value);
    whole += static_cast<u64>(total_of(to_word(below), active));
    fraction += static_cast<u64>(total_of(to_word(floor((value - below) * kOne)), active));
  }

  DROVE_FN float mean(u64 count) const {
    const auto n = static_cast<i64>(max(count, 1ULL));
    const auto sum = static_cast<i64>(whole);
    const i64 whole_part = sum / n;
    const i64 rest = (sum % n * (1LL << kFractionBits) + static_cast<i64>(fraction)) / n;
    return static_cast<float>(whole_part) + static_cast<float>(rest) / kOne;
  }
};

// The results of one Reduction stage, which says what each sum means.
struct Totals {
  static constexpr int kSums = 9;
  FixedSum sums[kSums];

  DROVE_FN void merge_into(Totals* target) const {
    DROVE_UNROLL
    for (int k = 0; k < kSums; ++k) {
      if (sums[k].whole != 0) atomic_add(&target->sums[k].whole, sums[k].whole);
      if (sums[k].fraction != 0) atomic_add(&target->sums[k].fraction, sums[k].fraction);
    }
  }
};

}  // namespace drove::kernels
