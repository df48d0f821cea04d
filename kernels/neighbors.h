// The pass over an agent's neighbors.
#pragma once

#include "kernels/species.h"

namespace drove::kernels {

// What a loop must check besides the distance.
enum class Filter { kNothing, kFriends, kEverything };

// Calls `visit(other, index)` for each neighbor, in the same order on every back end.
template <Filter kFilter, class F, int D, class Visit>
DROVE_FN void for_each_neighbor(const Agent<F, D>& agent, Visit visit) {
  const Step& step = agent.step;
  const F sight_square = agent.species.sight * agent.species.sight;
  const u64 friends = agent.species.friends;
  const bool picky = kFilter == Filter::kFriends || (kFilter == Filter::kEverything && !agent.species.friends_with_all);
  const float view_cosine = kFilter == Filter::kEverything ? agent.species.view_cosine : -1;
  const Vec<F, D> heading = view_cosine > -1 ? unit(agent.velocity) : Vec<F, D>::zero();
  const Mask<F> resting = is_zero(heading);

  const auto consider = [&](size_t index, const Vec<F, D>& center, Mask<F> is_other) {
    if (picky && (friends >> step.now.species(index) & 1) == 0) return;
    const Body<F, D> body = step.now.broadcast<F, D>(index);
    Vec<F, D> offset = body.position - center;
    F square = kTinySquare;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      if (kFilter == Filter::kEverything && step.grid.axes[a].narrow)
        offset[a] = nearest_image(offset[a], step.size[a]);
      square = mad(offset[a], offset[a], square);
    }
    Mask<F> seen = square < sight_square && is_other;
    // In a wide lane this branch would be mispredicted more often than it saves work.
    if (Lanes<F>::kWidth == 1 && !any(seen)) return;
    const F distance = sqrt(square);
    if (view_cosine > -1) {
      seen = seen && (dot(offset, heading) >= distance * view_cosine || resting || distance < kSamePoint);
    }
    visit(Neighbor<F, D>{seen, only(seen, F(1.0f)), only(seen, offset), only(seen, body.velocity), distance,
                         1.0f / distance},
          index);
  };

  const Walk<F, D> walk(step.grid, agent.position, agent.active, agent.species.sight, Images::kEachAgentOnce);
  walk([&](u32 begin, u32 end, const Vec<F, D>& center) {
    if constexpr (Lanes<F>::kWidth == 1) {
      for (u32 index = begin; index < end; ++index) consider(index, center, index != agent.index);
    } else {
      // Only the batch's own agents need the test against themselves.
      const Word<F> own = Lanes<F>::count_from(agent.index);
      for (size_t index = begin; index < end;) {
        const size_t plain_end = index < agent.index + Lanes<F>::kWidth ? min(agent.index, end) : end;
        for (; index < plain_end; ++index) consider(index, center, Mask<F>(true));
        const size_t own_end = min(agent.index + Lanes<F>::kWidth, end);
        for (; index < own_end; ++index) consider(index, center, !(own == static_cast<u32>(index)));
      }
    }
  });
}

}  // namespace drove::kernels
