// The sliding window of neighbors_avx512.h: for each lane, a bit for each candidate that it has yet to visit.
// It uses intrinsics, because Highway 1.0 lacks these instructions.
#pragma once

#include <array>

#include "kernels/cpu/wide_lane.h"

namespace drove::kernels::HWY_NAMESPACE {

inline constexpr u32 kBlock = 16;
static_assert(kBlock == kWideLanes);

// For each lane, which of a block's 16 candidates it sees. The first is bit 15, so counting leading zeros finds it.
struct SeenBits {
  WideWord bits = 0U;

  DROVE_FN void add(size_t place, WideMask where) {
    static constexpr auto kBits = [] {
      std::array<u32, kBlock> table = {};
      for (u32 k = 0; k < kBlock; ++k) table[k] = 0x8000U >> k;
      return table;
    }();
    // For GCC 12, which adds a register copy to each _mm512_mask_or_epi32: 6% more instructions on flock. The table
    // is passed as an address, because an "m" operand makes GCC keep the surrounding lambdas' captures in memory.
    asm("vpord %a2%{1to16%}, %0, %0%{%1%}" : "+v"(bits.raw.raw) : "Yk"(where.raw.raw), "p"(&kBits[place]));
  }
};

// The candidates left in two consecutive blocks. A lane that has finished the first block goes on in the second, so
// few lanes are idle.
class Window {
 public:
  DROVE_FN Window(const SeenBits& first, const SeenBits& second) : bits_(first.bits << kBlock | second.bits) {}

  DROVE_FN WideMask left() const { return has_any_of(bits_); }
  DROVE_FN WideWord take_first() {
    const WideWord place(hn::Vec<WordTag>{_mm512_lzcnt_epi32(bits_.raw.raw)});
    bits_.raw.raw = _mm512_and_epi32(bits_.raw.raw, _mm512_srlv_epi32(_mm512_set1_epi32(0x7fffffff), place.raw.raw));
    return place;
  }

  // Slides by one block if every lane has finished the first one. Returns by how many candidates it slid: 0 or 16.
  // It uses a mask, because a branch here would often be mispredicted.
  DROVE_FN u32 slide(const SeenBits& next) {
    const u32 all = has_any_of(kNone << kBlock).raw.raw == 0 ? kNone : 0;
    bits_.raw.raw =
        _mm512_mask_or_epi32(bits_.raw.raw, static_cast<__mmask16>(all), (bits_ << kBlock).raw.raw, next.bits.raw.raw);
    return all & kBlock;
  }

 private:
  DROVE_FN WideMask has_any_of(WideWord bits) const {
    return WideMask(hn::Mask<FloatTag>{_mm512_test_epi32_mask(bits_.raw.raw, bits.raw.raw)});
  }

  WideWord bits_;
};

// Each lane's pick from the two blocks at `window`.
DROVE_FN Wide pick(const float* window, WideWord place) {
  return Wide(hn::Vec<FloatTag>{
      _mm512_permutex2var_ps(_mm512_load_ps(window), place.raw.raw, _mm512_load_ps(window + kBlock))});
}

}  // namespace drove::kernels::HWY_NAMESPACE
