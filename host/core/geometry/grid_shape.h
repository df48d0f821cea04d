// Chooses a grid's cell size, and the size of the hash table that its cells wrap into. The neighbor grid's cell size
// affects results, since it sets the order in which neighbors are summed. The table's size affects only speed.
#pragma once

#include <span>

#include "core/scenario/model.h"

namespace drove {

// An axis-aligned bounding box, initially empty.
struct Bounds {
  std::array<float, 3> low = {kernels::kFarthest, kernels::kFarthest, kernels::kFarthest};
  std::array<float, 3> high = {-kernels::kFarthest, -kernels::kFarthest, -kernels::kFarthest};

  void include(const float* position, int dimensions);
  double extent(int axis) const { return high[axis] > low[axis] ? double{high[axis]} - low[axis] : 0; }
};

Bounds whole_world(const Model& model);

// Whether the world is periodic and, along some axis, no longer than about twice the longest sight.
bool has_narrow_axis(const Model& model);
// The neighbor grid's cell height: the sight of the most numerous species, unless the longest sight would then span too
// many cells.
float cell_height(const Model& model);

// The main grid, sized for `agents` agents that currently lie within `bounds`.
kernels::Grid neighbor_grid(const Model& model, size_t agents, const Bounds& bounds);
// The grid for rare species, sized for `members` of the `agents`, and for searches of up to `distance` meters.
kernels::Grid coarse_grid(const Model& model, float distance, double members, size_t agents, const Bounds& bounds);
// The size of kernels::Presence's table.
size_t presence_words(size_t agents);
// A Presence that serves these searches, with `words` as its table.
kernels::Presence presence_for(const Model& model, std::span<const DeclaredSearch> searches, std::span<u64> words);

}  // namespace drove
