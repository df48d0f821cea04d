// The SIMD lane type: lane.h's operations on a Highway vector, for the instruction set that this file is compiled for.
#pragma once

#include <hwy/highway.h>

#include "kernels/math/lane.h"

namespace drove::kernels {

namespace HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using FloatTag = hn::ScalableTag<float>;
using WordTag = hn::RebindToUnsigned<FloatTag>;
using IntTag = hn::RebindToSigned<FloatTag>;
inline constexpr u32 kWideLanes = hn::MaxLanes(FloatTag());

// In these three structs `raw` is mutable for GCC 12, which otherwise keeps a const variable of them in memory. That
// gains 5% in the wolves scenario with AVX2.
struct WideMask {
  mutable hn::Mask<FloatTag> raw;

  WideMask() = default;
  DROVE_FN explicit WideMask(hn::Mask<FloatTag> mask) : raw(mask) {}
  DROVE_FN explicit WideMask(bool all) : raw(hn::FirstN(FloatTag(), all ? kWideLanes : 0)) {}
  DROVE_FN hn::Mask<WordTag> for_words() const { return hn::RebindMask(WordTag(), raw); }
  DROVE_FN bool all() const { return hn::AllTrue(FloatTag(), raw); }
  DROVE_FN u64 bits() const {
    u64 result = 0;
    hn::StoreMaskBits(FloatTag(), raw, reinterpret_cast<std::uint8_t*>(&result));
    return result;
  }

  friend DROVE_FN WideMask operator&&(WideMask a, WideMask b) { return WideMask(hn::And(a.raw, b.raw)); }
  friend DROVE_FN WideMask operator||(WideMask a, WideMask b) { return WideMask(hn::Or(a.raw, b.raw)); }
  friend DROVE_FN WideMask operator!(WideMask a) { return WideMask(hn::Not(a.raw)); }
};

struct WideWord {
  mutable hn::Vec<WordTag> raw;

  WideWord() = default;
  DROVE_FN explicit WideWord(hn::Vec<WordTag> words) : raw(words) {}
  DROVE_FN WideWord(u32 all) : raw(hn::Set(WordTag(), all)) {}
  DROVE_FN hn::Vec<IntTag> as_signed() const { return hn::BitCast(IntTag(), raw); }

  friend DROVE_FN WideWord operator+(WideWord a, WideWord b) { return WideWord(a.raw + b.raw); }
  friend DROVE_FN WideWord operator-(WideWord a, WideWord b) { return WideWord(a.raw - b.raw); }
  friend DROVE_FN WideWord operator*(WideWord a, WideWord b) { return WideWord(a.raw * b.raw); }
  friend DROVE_FN WideWord operator&(WideWord a, WideWord b) { return WideWord(hn::And(a.raw, b.raw)); }
  friend DROVE_FN WideWord operator|(WideWord a, WideWord b) { return WideWord(hn::Or(a.raw, b.raw)); }
  friend DROVE_FN WideWord operator^(WideWord a, WideWord b) { return WideWord(hn::Xor(a.raw, b.raw)); }
  friend DROVE_FN WideWord operator<<(WideWord a, int bits) { return WideWord(hn::ShiftLeftSame(a.raw, bits)); }
  friend DROVE_FN WideWord operator>>(WideWord a, int bits) { return WideWord(hn::ShiftRightSame(a.raw, bits)); }
  friend DROVE_FN WideWord operator>>(WideWord a, WideWord bits) { return WideWord(hn::Shr(a.raw, bits.raw)); }
  friend DROVE_FN WideMask operator==(WideWord a, WideWord b) {
    return WideMask(hn::RebindMask(FloatTag(), hn::Eq(a.raw, b.raw)));
  }
  friend DROVE_FN WideMask operator<(WideWord a, WideWord b) {
    return WideMask(hn::RebindMask(FloatTag(), hn::Lt(a.raw, b.raw)));
  }
};

struct Wide {
  mutable hn::Vec<FloatTag> raw;

  Wide() = default;
  DROVE_FN explicit Wide(hn::Vec<FloatTag> floats) : raw(floats) {}
  DROVE_FN Wide(float all) : raw(hn::Set(FloatTag(), all)) {}
  static DROVE_FN Wide load(const float* source) { return Wide(hn::LoadU(FloatTag(), source)); }
  DROVE_FN void store(float* target) const { hn::StoreU(raw, FloatTag(), target); }

  friend DROVE_FN Wide operator-(Wide a) { return Wide(hn::Neg(a.raw)); }
  friend DROVE_FN Wide operator+(Wide a, Wide b) { return Wide(a.raw + b.raw); }
  friend DROVE_FN Wide operator-(Wide a, Wide b) { return Wide(a.raw - b.raw); }
  friend DROVE_FN Wide operator*(Wide a, Wide b) { return Wide(a.raw * b.raw); }
  friend DROVE_FN Wide operator/(Wide a, Wide b) { return Wide(a.raw / b.raw); }
  friend DROVE_FN WideMask operator==(Wide a, Wide b) { return WideMask(hn::Eq(a.raw, b.raw)); }
  friend DROVE_FN WideMask operator<(Wide a, Wide b) { return WideMask(hn::Lt(a.raw, b.raw)); }
  friend DROVE_FN WideMask operator<=(Wide a, Wide b) { return WideMask(hn::Le(a.raw, b.raw)); }
  friend DROVE_FN WideMask operator>(Wide a, Wide b) { return b < a; }
  friend DROVE_FN WideMask operator>=(Wide a, Wide b) { return b <= a; }
};

// On these targets MulAdd is fused, and the root and the division are correctly rounded. On 32-bit ARM they are not.
static_assert(HWY_STATIC_TARGET == HWY_AVX2 || HWY_STATIC_TARGET == HWY_AVX3 || HWY_ARCH_ARM_A64);

DROVE_FN Wide mad(Wide a, Wide b, Wide c) { return Wide(hn::MulAdd(a.raw, b.raw, c.raw)); }
// x86's Min and Max are exactly lane.h's compare and select. Those of NEON ignore a NaN, and put -0 below +0.
#if HWY_ARCH_X86
DROVE_FN Wide min(Wide a, Wide b) { return Wide(hn::Min(a.raw, b.raw)); }
DROVE_FN Wide max(Wide a, Wide b) { return Wide(hn::Max(a.raw, b.raw)); }
#else
DROVE_FN Wide min(Wide a, Wide b) { return Wide(hn::IfThenElse((a < b).raw, a.raw, b.raw)); }
DROVE_FN Wide max(Wide a, Wide b) { return Wide(hn::IfThenElse((a > b).raw, a.raw, b.raw)); }
#endif
DROVE_FN WideWord min(WideWord a, WideWord b) { return WideWord(hn::Min(a.raw, b.raw)); }
DROVE_FN WideWord max(WideWord a, WideWord b) { return WideWord(hn::Max(a.raw, b.raw)); }
DROVE_FN Wide sqrt(Wide x) { return Wide(hn::Sqrt(x.raw)); }
DROVE_FN Wide abs(Wide x) { return Wide(hn::Abs(x.raw)); }
DROVE_FN Wide floor(Wide x) { return Wide(hn::Floor(x.raw)); }
DROVE_FN Wide round(Wide x) { return Wide(hn::Round(x.raw)); }

DROVE_FN Wide select(WideMask mask, Wide yes, Wide no) { return Wide(hn::IfThenElse(mask.raw, yes.raw, no.raw)); }
DROVE_FN WideWord select(WideMask mask, WideWord yes, WideWord no) {
  return WideWord(hn::IfThenElse(mask.for_words(), yes.raw, no.raw));
}
DROVE_FN Wide only(WideMask mask, Wide x) { return Wide(hn::IfThenElseZero(mask.raw, x.raw)); }
DROVE_FN bool any(WideMask mask) { return !hn::AllFalse(FloatTag(), mask.raw); }
DROVE_FN u32 count_of(WideMask mask) { return static_cast<u32>(hn::CountTrue(FloatTag(), mask.raw)); }

DROVE_FN WideMask is_among(u64 set, WideWord species) {
  const WideWord half = select(species < 32U, WideWord(static_cast<u32>(set)), WideWord(static_cast<u32>(set >> 32)));
  return (half >> (species & 31U) & 1U) == 1U;
}

DROVE_FN WideWord bits_of(Wide x) { return WideWord(hn::BitCast(WordTag(), x.raw)); }
DROVE_FN Wide float_from(WideWord x) { return Wide(hn::BitCast(FloatTag(), x.raw)); }
DROVE_FN Wide to_float(WideWord word) { return Wide(hn::ConvertTo(FloatTag(), word.as_signed())); }

// Highway 1.0 has no masked addition, and on x86 its conversion to integers takes four more instructions to saturate.
// With GCC 12, these versions save 4% of flock's instructions with AVX-512, and 8% of its time with AVX2.
#if HWY_STATIC_TARGET == HWY_AVX3
DROVE_FN Wide add_where(WideMask mask, Wide sum, Wide x) {
  return Wide(hn::Vec<FloatTag>{_mm512_mask_add_ps(sum.raw.raw, mask.raw.raw, sum.raw.raw, x.raw.raw)});
}
DROVE_FN WideWord to_word(Wide whole) { return WideWord(hn::Vec<WordTag>{_mm512_cvttps_epi32(whole.raw.raw)}); }
DROVE_FN WideWord floor_within(Wide x, float low, float high) {
  constexpr int kDown = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;
  return WideWord(hn::Vec<WordTag>{_mm512_cvt_roundps_epi32(clamp(x, low, high).raw.raw, kDown)});
}
#else
DROVE_FN Wide add_where(WideMask mask, Wide sum, Wide x) { return mad(x, only(mask, 1.0f), sum); }
#if HWY_STATIC_TARGET == HWY_AVX2
DROVE_FN WideWord to_word(Wide whole) { return WideWord(hn::Vec<WordTag>{_mm256_cvttps_epi32(whole.raw.raw)}); }
#else
DROVE_FN WideWord to_word(Wide whole) { return WideWord(hn::BitCast(WordTag(), hn::ConvertTo(IntTag(), whole.raw))); }
#endif
DROVE_FN WideWord floor_within(Wide x, float low, float high) { return to_word(floor(clamp(x, low, high))); }
#endif

// Plain loads: as fast as the gather instructions on most CPUs, and they take unsigned indices.
template <class Tag, class T>
DROVE_FN hn::Vec<Tag> look_up_lanes(const T* table, WideWord index) {
  u32 indices[kWideLanes];
  hn::StoreU(index.raw, WordTag(), indices);
  hn::TFromD<Tag> values[kWideLanes];
  for (u32 lane = 0; lane < kWideLanes; ++lane) values[lane] = table[indices[lane]];
  return hn::LoadU(Tag(), values);
}
DROVE_FN Wide look_up(const float* table, WideWord index) { return Wide(look_up_lanes<FloatTag>(table, index)); }
DROVE_FN WideWord look_up(const u32* table, WideWord index) { return WideWord(look_up_lanes<WordTag>(table, index)); }
DROVE_FN WideWord look_up(const u8* table, WideWord index) { return WideWord(look_up_lanes<WordTag>(table, index)); }

template <class Visit>
DROVE_FN void for_each_index(WideMask where, u32 first, const Visit& visit) {
  for (u64 waiting = where.bits(); waiting != 0; waiting &= waiting - 1) visit(first + lowest_bit(waiting));
}

DROVE_FN u32 lowest(WideWord x, WideMask active) {
  return hn::GetLane(hn::MinOfLanes(IntTag(), select(active, x, WideWord(0x7fffffffU)).as_signed()));
}
DROVE_FN u32 highest(WideWord x, WideMask active) {
  return hn::GetLane(hn::MaxOfLanes(IntTag(), select(active, x, WideWord(0x80000000U)).as_signed()));
}
// In two halves, whose sums cannot overflow.
DROVE_FN i64 total_of(WideWord x, WideMask active) {
  const auto sum = [](auto words) { return i64{hn::GetLane(hn::SumOfLanes(IntTag(), words))}; };
  const WideWord kept = select(active, x, WideWord(0U));
  return sum(hn::ShiftRight<16>(kept.as_signed())) * 0x10000 + sum((kept & 0xffffU).as_signed());
}
DROVE_FN u32 first_of(WideWord x, WideMask active) {
  if ((active.bits() & 1) != 0) return hn::GetLane(x.raw);
  u32 words[kWideLanes];
  hn::StoreU(x.raw, WordTag(), words);
  return words[lowest_bit(active.bits())];
}
DROVE_FN float first_of(Wide x, WideMask active) { return kernels::float_from(first_of(bits_of(x), active)); }

DROVE_FN WideWord look_up_near(const u32* table, WideWord index, WideMask wanted) {
  if (!any(wanted)) return 0U;
  const u32 first = first_of(index, wanted);
  const WideWord beyond = select(wanted, index - first, 0U);
  if (!(beyond < kWideLanes).all()) return select(wanted, look_up(table, select(wanted, index, 0U)), 0U);
  const auto near =
      hn::TableLookupLanes(hn::LoadU(WordTag(), table + first), hn::IndicesFromVec(WordTag(), beyond.as_signed()));
  return select(wanted, WideWord(near), 0U);
}

}  // namespace HWY_NAMESPACE

template <>
struct Lanes<HWY_NAMESPACE::Wide> {
  using Wide = HWY_NAMESPACE::Wide;
  using Mask = HWY_NAMESPACE::WideMask;
  using Word = HWY_NAMESPACE::WideWord;
  using FloatTag = HWY_NAMESPACE::FloatTag;
  using WordTag = HWY_NAMESPACE::WordTag;
  static constexpr u32 kWidth = HWY_NAMESPACE::kWideLanes;
  // The broadcast neighbor loop shows all lanes the same agent. The AVX-512 one shows each lane its own.
  using NeighborIndex = std::conditional_t<HWY_STATIC_TARGET == HWY_AVX3, Word, u32>;

  static DROVE_FN Word count_from(u32 first) { return Word(hwy::HWY_NAMESPACE::Iota(WordTag(), 0)) + first; }
  static DROVE_FN Word load(const u32* source) { return Word(LoadU(WordTag(), source)); }
  // Stores a whole vector, with the old values in the inactive lanes. So two threads must never share a batch.
  static DROVE_FN void store(u32* target, Word value, Mask active) {
    StoreU(active.all() ? value.raw : select(active, value, load(target)).raw, WordTag(), target);
  }

  template <int N>
  static DROVE_FN void load_records(const float* source, Wide (&values)[N]) {
    if constexpr (N == 4) {
      LoadInterleaved4(FloatTag(), source, values[0].raw, values[1].raw, values[2].raw, values[3].raw);
    } else {
      // Read as triples, the records alternate between a position and a velocity.
      static_assert(N == 6);
      Wide low[3];
      Wide high[3];
      LoadInterleaved3(FloatTag(), source, low[0].raw, low[1].raw, low[2].raw);
      LoadInterleaved3(FloatTag(), source + size_t{3} * kWidth, high[0].raw, high[1].raw, high[2].raw);
      DROVE_UNROLL
      for (int k = 0; k < 3; ++k) {
        values[k].raw = ConcatEven(FloatTag(), high[k].raw, low[k].raw);
        values[k + 3].raw = ConcatOdd(FloatTag(), high[k].raw, low[k].raw);
      }
    }
  }

  template <int N>
  static DROVE_FN void store_records(float* target, const Wide (&values)[N], Mask active) {
    if constexpr (N == 4) {
      if (active.all())
        return StoreInterleaved4(values[0].raw, values[1].raw, values[2].raw, values[3].raw, FloatTag(), target);
    }
    float lanes[N][kWidth];
    DROVE_UNROLL
    for (int k = 0; k < N; ++k) values[k].store(lanes[k]);
    for_each_index(active, 0, [&](size_t lane) {
      for (int k = 0; k < N; ++k) target[lane * N + k] = lanes[k][lane];
    });
  }

  template <int N, class Work>
  static DROVE_FN Mask for_each_lane(Mask where, Wide (&values)[N], const Work& work) {
    if (!any(where)) return where;
    float lanes[N][kWidth];
    float flags[kWidth] = {};
    DROVE_UNROLL
    for (int k = 0; k < N; ++k) values[k].store(lanes[k]);
    for_each_index(where, 0, [&](u32 lane) {
      float own[N];
      DROVE_UNROLL
      for (int k = 0; k < N; ++k) own[k] = lanes[k][lane];
      flags[lane] = work(lane, own) ? 1.0f : 0.0f;
      DROVE_UNROLL
      for (int k = 0; k < N; ++k) lanes[k][lane] = own[k];
    });
    DROVE_UNROLL
    for (int k = 0; k < N; ++k) values[k] = Wide::load(lanes[k]);
    return Wide::load(flags) > 0.0f;
  }
};

}  // namespace drove::kernels
