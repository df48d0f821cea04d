#include "core/geometry/grid_shape.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace drove {
namespace {

constexpr float kColumnsPerHeight = 1 << kernels::kColumnBits;
// Cell coordinates are clamped to this magnitude.
constexpr float kFarthestCell = 0x1p29f;

bool is_narrow(const Model& model, int axis) {
  return model.wraps() && model.step.size[axis] < 2.01f * model.step.longest_sight;
}

// The smallest cell height for searches of radius `reach`. With smaller cells, they would visit too many rows.
float finest_cell(const Model& model, float reach) { return reach / (model.dimensions() == 2 ? 16.0f : 4.0f); }

struct Request {
  float height, reach;     // The cell height and the search radius, in meters.
  bool folds_narrow_axes;  // Whether a narrow periodic axis (see has_narrow_axis) gets a single cell.
  double slots;            // The size that the hash table should not exceed.
};

kernels::Grid make_grid(const Model& model, const Request& request, const Bounds& bounds) {
  kernels::Grid grid;
  grid.wraps = model.wraps();
  std::array<double, 3> extents = {1, 1, 1};  // Cell coordinates wrap into the table modulo these powers of two.
  std::array<double, 3> cells = {1, 1, 1};
  for (int a = 0; a < model.dimensions(); ++a) {
    kernels::Axis& axis = grid.axes[a];
    axis.cells_per_meter = (a == 0 ? kColumnsPerHeight : 1) / request.height;
    axis.meters_per_cell = 1 / axis.cells_per_meter;
    axis.period = grid.wraps ? model.step.size[a] : 0;
    const bool narrow = request.folds_narrow_axes && is_narrow(model, a);
    if (grid.wraps) axis.wrapping = narrow ? kernels::Wrapping::kNarrow : kernels::Wrapping::kWide;
    axis.first_cell = model.is_closed() ? 0 : -kFarthestCell;
    axis.last_cell = model.is_closed() ? std::min(std::floor(model.step.size[a] * axis.cells_per_meter), kFarthestCell)
                                       : kFarthestCell;
    if (narrow) axis.last_cell = 0;
    cells[a] = double{axis.last_cell} - axis.first_cell + 1;
    extents[a] = static_cast<double>(std::bit_ceil(static_cast<u64>(cells[a])));
  }

  // Shrink the table by repeatedly halving the axis that is longest relative to the agents' bounds. A SIMD batch may
  // span half a table row, so the other half must stay long enough for the search radius on both sides.
  const auto slots_along = [&](int a) { return std::min(extents[a], cells[a]); };
  while (slots_along(0) * slots_along(1) * slots_along(2) > request.slots) {
    int roomiest = -1;
    double most_room = 0;
    for (int a = 0; a < model.dimensions(); ++a) {
      const double per_meter = grid.axes[a].cells_per_meter;
      const double room = extents[a] / ((bounds.extent(a) + 2 * request.reach) * per_meter);
      if (extents[a] / 2 < 4 * request.reach * per_meter + 8 || room <= most_room) continue;
      roomiest = a;
      most_room = room;
    }
    if (roomiest < 0) break;
    extents[roomiest] /= 2;
  }

  for (int a = 0; a < model.dimensions(); ++a) {
    grid.axes[a].mask = static_cast<u32>(extents[a] - 1);
    grid.axes[a].slots = static_cast<u32>(slots_along(a));
    grid.axes[a].stride = grid.slots;
    grid.slots *= grid.axes[a].slots;
  }
  return grid;
}

}  // namespace

void Bounds::include(const float* position, int dimensions) {
  for (int a = 0; a < dimensions; ++a) {
    low[a] = std::min(low[a], position[a]);
    high[a] = std::max(high[a], position[a]);
  }
}

Bounds whole_world(const Model& model) { return {{}, {model.step.size[0], model.step.size[1], model.step.size[2]}}; }

bool has_narrow_axis(const Model& model) {
  return is_narrow(model, 0) || is_narrow(model, 1) || (model.dimensions() == 3 && is_narrow(model, 2));
}

float cell_height(const Model& model) {
  const float usual = std::ranges::max_element(model.species, {}, &SpeciesModel::count)->parameters.sight;
  return std::max(usual, finest_cell(model, model.step.longest_sight));
}

kernels::Grid neighbor_grid(const Model& model, size_t agents, const Bounds& bounds) {
  const double slots = std::clamp(1.4 * static_cast<double>(agents), 1024.0, 0x1p30);
  return make_grid(model, {cell_height(model), model.step.longest_sight, true, slots}, bounds);
}

// A cell is 1.5 times the members' mean spacing, so that a search usually finds one within a cell, or less if
// `distance` allows. But it is at least 3 main cells high, because SIMD lanes share a search only within one cell of
// each other. The table grows with the number of all agents: in a smaller one, many distant agents would share a slot
// with a pack.
kernels::Grid coarse_grid(const Model& model, float distance, double members, size_t agents, const Bounds& bounds) {
  double room = 1 / std::max(members, 1.0);
  for (int a = 0; a < model.dimensions(); ++a) room *= bounds.extent(a);
  const auto spacing = static_cast<float>(model.dimensions() == 2 ? std::sqrt(room) : std::cbrt(room));
  const float enough = 1.01f * distance / kernels::CoarseGrid::kReach;
  const float cell = std::max(std::min(1.5f * spacing, enough), 3 * cell_height(model));
  const double slots = std::clamp(std::max(8 * members, static_cast<double>(agents) / 4), 1024.0, 0x1p28);
  return make_grid(model, {cell, cell, false, slots}, bounds);
}

// From 16 to 32 bits for each agent.
size_t presence_words(size_t agents) { return std::bit_ceil(std::clamp<size_t>(agents / 4, 64, 1 << 26)); }

kernels::Presence presence_for(const Model& model, std::span<const DeclaredSearch> searches, std::span<u64> words) {
  kernels::Presence presence = {.levels = 1, .word_bits = std::countr_zero(words.size()), .words = words.data()};
  float longest = 0;
  for (const DeclaredSearch& search : searches) {
    presence.species |= search.sought;
    longest = std::max(longest, search.distance);
  }
  // Up to the first level whose boxes are as wide as the diameter of the longest search.
  for (float side = 2 * cell_height(model); side < 2 * longest && presence.levels < 28; side *= 2) ++presence.levels;
  return presence;
}

}  // namespace drove
