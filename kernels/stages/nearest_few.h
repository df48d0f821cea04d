// For species with the key `neighbors`: finds how far each agent must look to see just that many.
#pragma once

#include "kernels/stages/run_stage.h"

namespace drove::kernels {

inline constexpr u32 kMostNearest = 32;

// Runs just before the fused kernel, and leaves two words for each agent, which Sight::keep_only_nearest reads. In
// `step.scratch` is the float just above the squared distance of the last neighbor that counts. In `step.keys` is the
// highest id that counts at that distance, or kNone for all.
struct FindNearestFew : PerAgent {
  u64 species;

  template <class F, int D>
  DROVE_FN Mask<F> concerns(const Step& step, u32 first) const {
    return is_among(species, step.now.species<F>(first)) && step.subdomain.owns(step.now.body<F, D>(first).position);
  }

  template <class F, int D>
  DROVE_FN void run_on(Agent<F, D> agent) const {
    if (!agent.species.sees_through_walls) agent.look_at_walls();
    // The lists have a fixed length, so that they can stay in registers.
    if (agent.species.most_neighbors < 8) {
      find<8>(agent);
    } else {
      find<kMostNearest + 1>(agent);
    }
  }

 private:
  template <int N, class F, int D>
  static DROVE_FN void find(const Agent<F, D>& agent) {
    const Sight<Filter::kEverything, F, D> sight(agent);
    // The bits of positive floats are in the order of their values.
    const auto square_of = [&](const auto& other) { return bits_of(sight.square(other.offset)); };
    Word<F> lowest[N];
    select_lowest(sight, lowest, square_of);
    const Word<F> edge = lowest[N - 2];
    const Mask<F> has_more = lowest[N - 1] < kNone;
    Word<F> last_id = kNone;
    if (const Mask<F> tied = agent.active && has_more && lowest[N - 1] == edge; any(tied)) {
      select_lowest(sight, lowest, [&](const auto& other) {
        const Word<F> square = square_of(other);
        return select(square < edge, Word<F>(0U), select(square == edge, other.id(), Word<F>(kNone)));
      });
      last_id = select(tied, lowest[N - 2], last_id);
    }
    const Word<F> full_sight = bits_of(agent.species.sight * agent.species.sight);
    Lanes<F>::store(agent.step.scratch + agent.index, select(has_more, edge + 1U, full_sight), agent.active);
    Lanes<F>::store(agent.step.keys + agent.index, last_id, agent.active);
  }

  // An insertion sort of the neighbors' keys. With k for `most_neighbors`, the list ends with the k-th lowest key and
  // the next one, or kNone where there are fewer. Its front is padded with zeros, so that this holds for any k.
  template <class AnySight, class W, int N, class Key>
  static DROVE_FN void select_lowest(const AnySight& sight, W (&lowest)[N], const Key& key_of) {
    DROVE_UNROLL
    for (u32 n = 0; n < N; ++n) lowest[n] = n + sight.agent.species.most_neighbors + 1 < N ? 0U : kNone;
    VisitNeighbors()(sight, [&](const auto& other) {
      W key = select(other.seen, key_of(other), W(kNone));
      DROVE_UNROLL
      for (W& entry : lowest) {
        const W higher = max(entry, key);
        entry = min(entry, key);
        key = higher;
      }
    });
  }
};

}  // namespace drove::kernels
