// Groups: agents of one species linked by distances below its sight, and not through walls that it cannot see through.
// A lock-free union-find. `parents` has an entry for each agent, which ends as the lowest index in its group.
#pragma once

#include "kernels/stages/run_stage.h"

namespace drove::kernels {

DROVE_FN u32 root_of(u32* parents, u32 index) {
  for (u32 parent = atomic_load(parents + index); parent != index; parent = atomic_load(parents + index)) {
    const u32 grandparent = atomic_load(parents + parent);
    if (grandparent != parent) atomic_min(parents + index, grandparent);
    index = grandparent;
  }
  return index;
}

struct StartGroups : PerAgent {
  u32* parents;

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 index) const {
    parents[index] = index;
  }
};

struct LinkGroups : PerAgent {
  u32* parents;

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const Agent<float, D> agent = agent_at<D>(step, index);
    if (!step.subdomain.owns(agent.position)) return;
    const float sight = agent.species.sight;
    walk(step.grid, agent.position, true, sight, Images::kAll, [&](u32 begin, u32 end, const auto& center) {
      for (u32 other = begin; other < end; ++other) {
        const Vec<float, D> offset = step.now.body<float, D>(other).position - center;
        if (dot(offset, offset) < sight * sight && step.now.species(other) == agent.species_index &&
            !is_behind_wall(step, agent.species_index, !agent.species.sees_through_walls, agent.position, offset)) {
          unite(index, other);
        }
      }
    });
  }

  DROVE_FN void unite(u32 a, u32 b) const {
    do {
      a = root_of(parents, a);
      b = root_of(parents, b);
    } while (a != b && !atomic_replace(parents + max(a, b), max(a, b), min(a, b)));
  }
};

struct FinishGroups : PerAgent {
  u32* parents;

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 index) const {
    atomic_min(parents + index, root_of(parents, index));
  }
};

}  // namespace drove::kernels
