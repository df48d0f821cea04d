// The walls within an agent's sight, summed up so that most moves and lines of sight need no test against them. It only
// ever rules out tests that would find nothing, so it changes no result.
#pragma once

#include "kernels/space/lane_groups.h"
#include "kernels/step/step.h"

namespace drove::kernels {

// The default rules nothing out.
template <class F>
struct NearWalls {
  // The nearest wall lies in this direction, and wholly beyond the line that is at a right angle to this direction, at
  // the distance `nearest`.
  Vec<F, 2> toward = Vec<F, 2>::zero();
  F nearest = 0.0f;
  F others = 0.0f;  // No wall on this side of that line is closer than this.

  template <int D>
  DROVE_FN Mask<F> may_hide(const Vec<F, D>& offset, F distance) const {
    return distance >= others || mad(offset[0], toward[0], offset[1] * toward[1]) >= nearest;
  }

  // For `may_hide` alone: it then ignores the direction, and needs only one number.
  DROVE_FN NearWalls by_distance_only() const { return {.nearest = kFarthest, .others = min(nearest, others)}; }

  static DROVE_FN NearWalls around(const Step& step, u32 species, Mask<F> lanes, const Vec<F, 2>& position,
                                   float sight) {
    const float skin = step.walls.skin;
    const float far = sight + 2 * skin;
    NearWalls result = {Vec<F, 2>::zero(), far, far};
    in_groups(position, lanes && step.walls.are_near(position, F(far)), 8 * far,
              [&](Mask<F> group) { result.look(step.walls, species, group, position, far); });
    // The skin is a margin for rounding.
    result.nearest = result.nearest - skin;
    result.others = result.others - skin;
    // The walls across a wrapping world's edge were not looked at.
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      if (step.grid.wraps) result.others = min(result.others, min(position[a], step.size[a] - position[a]));
    }
    return result;
  }

 private:
  DROVE_FN void look(const Walls& walls, u32 species, Mask<F> lanes, const Vec<F, 2>& position, float far) {
    const auto cell = [&](int a, float shift) { return walls.raster.cell_at(a, position[a] + shift); };
    const CellBox box = {lowest(cell(0, -far), lanes), lowest(cell(1, -far), lanes), highest(cell(0, far), lanes),
                         highest(cell(1, far), lanes)};
    // Calls `visit(wall, offset to its nearest point, distance)`.
    const auto for_each_wall = [&](const auto& visit) {
      u32 last = kNone;
      walls.for_each_entry(box, [&](u32 entry) {
        const u32 index = walls.members[entry];
        const Wall& wall = walls.walls[index];
        if (index == last || !is_among(wall.species, species)) return;
        last = index;
        const Point edge = wall.to - wall.from;
        const auto start = Vec<F, 2>::from(wall.from.axes) - position;
        const auto along = Vec<F, 2>::from(edge.axes);
        const Vec<F, 2> offset =
            mad(along, clamp(dot(start, along) * (-1 / max(dot(edge, edge), 1e-30f)), 0, 1), start);
        visit(wall, offset, length(offset) - wall.radius);
      });
    };
    for_each_wall([&](const Wall& /*wall*/, const Vec<F, 2>& offset, F distance) {
      const Mask<F> is_nearer = lanes && distance < nearest;
      toward = select(is_nearer, offset, toward);
      nearest = select(is_nearer, distance, nearest);
    });
    if (!any(lanes && nearest < far)) return;
    toward = select(lanes, unit(toward), toward);
    for_each_wall([&](const Wall& wall, const Vec<F, 2>& /*offset*/, F distance) {
      const auto depth_of = [&](Point end) { return dot(Vec<F, 2>::from(end.axes) - position, toward); };
      const Mask<F> is_beyond = min(depth_of(wall.from), depth_of(wall.to)) - wall.radius > nearest - 0.5f * walls.skin;
      others = select(lanes && !is_beyond, min(others, distance), others);
    });
  }
};

}  // namespace drove::kernels
