// A neighbor, as a rule's `gather` sees it.
#pragma once

#include "kernels/math/root.h"
#include "kernels/step/agents.h"

namespace drove::kernels {

// Added to every squared distance, so that 1 / r is finite. A neighbor at r = 0 then adds nothing along its offset.
inline constexpr float kTinySquare = kSmallestSquare;
// Agents that are closer than this stand on the same point.
inline constexpr float kSamePoint = 1e-14f;

// In SIMD lanes that do not see the neighbor, `offset`, `velocity` and `weight` are zero, so most sums need no mask.
template <class F, int D>
struct Neighbor {
  Mask<F> seen;
  F weight;  // 1 where it is seen.
  Vec<F, D> offset, velocity;
  F distance, inverse_distance;
  Vec<F, D> unmasked_velocity;

  DROVE_FN Mask<F> is_apart() const { return distance > kSamePoint; }
  // The same as `sum + velocity`, but one masked addition is cheaper than masking and then adding.
  DROVE_FN Vec<F, D> add_velocity_to(const Vec<F, D>& sum) const {
    return Vec<F, D>::make([&](int a) { return add_where(seen, sum[a], unmasked_velocity[a]); });
  }
};

// What the general neighbor loop gives, and the one for users' rules. These values are loaded only if a rule asks for
// them. They are as the step began, and zero where the neighbor is not seen.
template <class F, int D>
struct KnownNeighbor : Neighbor<F, D> {
  const Agents& agents;
  typename Lanes<F>::NeighborIndex index;

  DROVE_FN Word<F> get(Column<u32> column) const {
    return select(this->seen, Word<F>(look_up(agents.columns[column.index], index)), Word<F>(0U));
  }
  DROVE_FN F get(Column<float> column) const { return float_from(get(Column<u32>{column.index})); }
  DROVE_FN Word<F> id() const { return get(Column<u32>{kId}); }
  DROVE_FN Word<F> species() const {
    return agents.columns[kSpecies] != nullptr ? get(Column<u32>{kSpecies}) : Word<F>(0U);
  }
};

}  // namespace drove::kernels
