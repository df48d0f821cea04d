// A value that may differ between the agents of a species, such as the speed at which each likes to walk.
#pragma once

#include "kernels/math/random.h"
#include "kernels/step/agents.h"

namespace drove::kernels {

// Random values are worked out from the seed and the id whenever they are needed, so they take no memory, and follow a
// change of parameters at once.
struct Spread {
  enum class Kind : u32 { kFixed, kUniform, kNormal, kFromTable };
  // What `column` holds for an agent that came from no table. Such an agent gets `middle`.
  static constexpr float kNotGiven = -1;

  Kind kind = Kind::kFixed;
  float middle = 0;
  float width = 0;          // Half the range, or the standard deviation.
  float low = 0, high = 0;  // No value lies outside these.
  u32 stream = 0;           // Keeps the draws of different keys apart.
  Column<float> column;

  static constexpr Spread between(float low, float high, u32 stream) {
    return {Kind::kUniform, (low + high) / 2, (high - low) / 2, low, high, stream, {}};
  }

  // Of the agent at `index` and, in a SIMD vector, those after it.
  template <class F>
  DROVE_FN F of(u64 seed, const Agents& agents, u32 index) const {
    if (kind != Kind::kFromTable) return drawn<F>(seed, Lanes<F>::load(agents.columns[kId] + index));
    const F given = float_from(Lanes<F>::load(agents.columns[column.index] + index));
    return select(given < 0.0f, F(middle), given);
  }

  template <class F>
  DROVE_FN F drawn(u64 seed, Word<F> id) const {
    if (kind != Kind::kUniform && kind != Kind::kNormal) return middle;
    const Draw<F> draw(seed, Purpose::kBuild, id, stream);
    return clamp(mad(kind == Kind::kUniform ? draw.symmetric(0) : draw.normal(0), F(width), F(middle)), low, high);
  }
};

}  // namespace drove::kernels
