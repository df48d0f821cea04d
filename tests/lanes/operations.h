// Every lane operation, written once for all types of lane.
#pragma once

#include "job.h"
#include "kernels/math/vec.h"

namespace drove::kernels::lane_tests {

// The cases from `first` on, one in each lane.
template <class F>
class CasesInLanes {
 public:
  DROVE_FN CasesInLanes(const Job& job, u32 first) : job_(job), first_(first) {}

  DROVE_FN void run() const {
    const Call& call = job_.call;
    // clang-format off
    switch (call.operation) {
      case kNegate:         return give(-real(0));
      case kAdd:            return give(real(0) + real(1));
      case kSubtract:       return give(real(0) - real(1));
      case kMultiply:       return give(real(0) * real(1));
      case kDivide:         return give(real(0) / real(1));
      case kMad:            return give(mad(real(0), real(1), real(2)));
      case kSqrt:           return give(sqrt(real(0)));
      case kAbs:            return give(abs(real(0)));
      case kFloor:          return give(floor(real(0)));
      case kRound:          return give(round(real(0)));

      case kEqual:          return give(real(0) == real(1));
      case kLess:           return give(real(0) < real(1));
      case kLessOrEqual:    return give(real(0) <= real(1));
      case kGreater:        return give(real(0) > real(1));
      case kGreaterOrEqual: return give(real(0) >= real(1));
      case kMin:            return give(min(real(0), real(1)));
      case kMax:            return give(max(real(0), real(1)));
      case kClamp:          return give(clamp(real(0), call.low, call.high));

      case kNot:            return give(!mask(0));
      case kAnd:            return give(mask(0) && mask(1));
      case kOr:             return give(mask(0) || mask(1));
      case kSameMask:       return give(Mask<F>(call.set != 0));
      case kSelect:         return give(select(mask(0), real(1), real(2)));
      case kSelectWord:     return give(select(mask(0), word(1), word(2)));
      case kOnly:           return give(only(mask(0), real(1)));
      case kAddWhere:       return give(add_where(mask(0), real(1), real(2)));

      case kToWord:         return give(to_word(real(0)));
      case kToFloat:        return give(to_float(word(0)));
      case kFloorWithin:    return give(floor_within(real(0), call.low, call.high));

      case kWordAdd:        return give(word(0) + word(1));
      case kWordSubtract:   return give(word(0) - word(1));
      case kWordMultiply:   return give(word(0) * word(1));
      case kWordAnd:        return give(word(0) & word(1));
      case kWordOr:         return give(word(0) | word(1));
      case kWordXor:        return give(word(0) ^ word(1));
      case kWordEqual:      return give(word(0) == word(1));
      case kWordLess:       return give(word(0) < word(1));
      case kShiftLeft:      return give(word(0) << call.shift);
      case kShiftRight:     return give(word(0) >> call.shift);
      case kShiftRightEach: return give(word(0) >> word(1));
      case kIsAmong:        return give(is_among(call.set, word(0)));
      case kCountFrom:      return give(Lanes<F>::count_from(job_.operands[first_]));

      case kWidth:          return give(Word<F>(Lanes<F>::kWidth));
      case kAny:            return give(Mask<F>(any(mask(0))));
      case kAll:
      case kCountOf:
      case kMaskBits:       return sum_up(mask(0));
      case kLowest:
      case kHighest:
      case kFirstOf:
      case kFirstOfWord:    return pick_among(mask(0));

      case kLookUp:         return give(look_up(float_table(), word(0)));
      case kLookUpWord:     return give(look_up(job_.table, word(0)));
      case kLookUpNear:     return give(look_up_near(job_.table, word(1), mask(0)));
      case kStore:          return Lanes<F>::store(job_.results + first_, word(1), mask(0));
      case kLoadRecords:    return call.size == 4 ? load_records<4>() : load_records<6>();
      case kStoreRecords:   return call.size == 4 ? store_records<4>() : store_records<6>();

      case kIsZero:
      case kUnit:
      case kClampLength:    return call.size == 2 ? run_on_vector<2>() : run_on_vector<3>();
    }
    // clang-format on
  }

 private:
  DROVE_FN Word<F> word(u32 operand) const { return Lanes<F>::load(job_.operands + operand * job_.cases + first_); }
  DROVE_FN F real(u32 operand) const { return float_from(word(operand)); }
  DROVE_FN Mask<F> mask(u32 operand) const { return word(operand) == 1U; }
  DROVE_FN const float* float_table() const { return reinterpret_cast<const float*>(job_.table); }

  DROVE_FN void give(Word<F> value, u32 result = 0) const {
    Lanes<F>::store(job_.results + result * job_.cases + first_, value, Mask<F>(true));
  }
  DROVE_FN void give(F value, u32 result = 0) const { give(bits_of(value), result); }
  DROVE_FN void give(Mask<F> value) const { give(select(value, Word<F>(1U), Word<F>(0U))); }
  template <int D>
  DROVE_FN void give(const Vec<F, D>& v) const {
    for (int a = 0; a < D; ++a) give(v[a], a);
  }

  // Only SIMD masks have these operations.
  DROVE_FN void sum_up([[maybe_unused]] Mask<F> active) const {
    if constexpr (Lanes<F>::kWidth > 1) {
      if (job_.call.operation == kAll) give(Mask<F>(active.all()));
      if (job_.call.operation == kCountOf) give(Word<F>(count_of(active)));
      if (job_.call.operation == kMaskBits) give(Word<F>(static_cast<u32>(active.bits())));
    }
  }

  // These need an active lane.
  DROVE_FN void pick_among(Mask<F> active) const {
    if (!any(active)) return;
    if (job_.call.operation == kLowest) give(Word<F>(lowest(word(1), active)));
    if (job_.call.operation == kHighest) give(Word<F>(highest(word(1), active)));
    if (job_.call.operation == kFirstOf) give(F(first_of(real(1), active)));
    if (job_.call.operation == kFirstOfWord) give(Word<F>(first_of(word(1), active)));
  }

  template <int N>
  DROVE_FN void load_records() const {
    F values[N];
    Lanes<F>::load_records(float_table() + first_ * N, values);
    for (int k = 0; k < N; ++k) give(values[k], k);
  }

  // The results are the records, one after another.
  template <int N>
  DROVE_FN void store_records() const {
    F values[N];
    for (int k = 0; k < N; ++k) values[k] = real(1 + k);
    Lanes<F>::store_records(reinterpret_cast<float*>(job_.results) + first_ * N, values, mask(0));
  }

  template <int D>
  DROVE_FN void run_on_vector() const {
    const auto v = Vec<F, D>::make([&](int a) { return real(a); });
    if (job_.call.operation == kIsZero) give(is_zero(v));
    if (job_.call.operation == kUnit) give(unit(v));
    if (job_.call.operation == kClampLength) give(clamp_length(v, real(D)));
  }

  const Job& job_;
  u32 first_;
};

}  // namespace drove::kernels::lane_tests
