// The loudness of one species' calls on each tile. It is computed only for a window: the box around all that they
// reach. Calls on open ground are added up by prefix sums. Calls near a wall spread by a flood fill.
#pragma once

#include "kernels/rules/sound/blocks.h"
#include "kernels/step/step.h"

namespace drove::kernels {

// A flood keeps each row of tiles in one 128-bit word, so a call reaches at most 63 tiles each way.
inline constexpr int kMaxIntensity = 64;

// Nobody hears more than these 29 bits, because `listen` packs a 3-bit tie-break below them.
inline constexpr u32 kLoudest = kNone >> 3;

// A box of tiles. The high corner is negated, so that `atomic_min` can grow the box on all four sides.
struct SoundWindow {
  int low[2], negated_high[2];

  DROVE_FN int extent(int axis) const { return max(1 - negated_high[axis] - low[axis], 0); }
  DROVE_FN u32 size() const { return static_cast<u32>(extent(0)) * static_cast<u32>(extent(1)); }
  DROVE_FN u32 index(Tile tile) const {
    const int x = tile.x - low[0];
    const int y = tile.y - low[1];
    return x >= 0 && y >= 0 && x < extent(0) && y < extent(1) ? static_cast<u32>(y * extent(0) + x) : kNone;
  }
};

struct SoundField {
  Raster tiles;
  bool wraps = false;
  int intensity = 0;
  // For each tile, the steps to the nearest one that a wall touches: 0 on such a tile. Null without obstacles.
  const u8* clearances = nullptr;
  SoundWindow* window = nullptr;
  // Both cover the window. Only tight grouping needs to know how many callers are heard; otherwise `callers` is null.
  u32* loudness = nullptr;
  u32* callers = nullptr;
  u32* part_totals = nullptr;  // Scratch memory for SumSound.
  SoundBlocks blocks;

  DROVE_FN Tile canonical(Tile tile) const {
    return wraps ? Tile{wrapped(tile.x, tiles.cells[0]), wrapped(tile.y, tiles.cells[1])} : tile;
  }
  DROVE_FN bool is_open(Tile tile) const { return tiles.holds(tile.x, tile.y) && is_clear(tile, 0); }
  DROVE_FN Tile tile_at(Point p) const { return {tiles.cell(0, p[0]), tiles.cell(1, p[1])}; }

  DROVE_FN bool is_clear(Tile tile, int reach) const {
    return clearances == nullptr || clearances[tiles.index(tile.x, tile.y)] > reach;
  }

  // For a tile with no wall in earshot: marks the corners of the squares around it, which SumSound later fills in.
  // A caller d tiles away is heard with strength intensity - d, and that is how many of these squares cover the
  // listener.
  DROVE_FN void stamp_calls(Tile source, u32 calls) const {
    const SoundWindow bounds = *window;
    DROVE_NO_UNROLL
    for (int reach = 0; reach < intensity; ++reach) stamp_square(bounds, loudness, source, reach, calls);
    if (callers != nullptr) stamp_square(bounds, callers, source, intensity - 1, calls);
  }

  // Spreads `calls` from one tile around the walls near it.
  DROVE_FN void flood_calls(Tile source, u32 calls) const {
    const SoundWindow bounds = *window;
    flood(source, intensity - 1, [&](Tile tile, int steps) {
      atomic_add(loudness + bounds.index(tile), calls * static_cast<u32>(intensity - steps));
      if (callers != nullptr) atomic_add(callers + bounds.index(tile), calls);
    });
  }

  // The steps from one open tile to another, around walls, or `intensity` if that is out of earshot. `direct` is the
  // number of steps without walls.
  DROVE_FN int steps_between(Tile source, Tile target, int direct) const {
    int result = intensity;
    // The detour is usually short, so start with a small flood, and double its reach until it finds the target.
    for (int reach = direct; result == intensity && reach < 2 * (intensity - 1); reach *= 2) {
      flood(source, min(reach, intensity - 1), [&](Tile tile, int steps) {
        if (tile.x == target.x && tile.y == target.y) result = steps;
      });
    }
    return result;
  }

 private:
  using Row = __uint128_t;

  // Adds and subtracts `amount` at the corners of a square, so that prefix sums along both axes will add it to each
  // tile inside. The sums are modulo 2^32.
  DROVE_FN void stamp_square(const SoundWindow& bounds, u32* values, Tile center, int reach, u32 amount) const {
    const auto for_each_edge = [&](int axis, int middle, u32 rise, const auto& visit) {
      const int extent = bounds.extent(axis);
      int first = middle - reach - bounds.low[axis];
      int end = first + 2 * reach + 1;
      if (wraps) {
        if (end - first >= extent) return visit(0, rise);
        first = wrapped(first, extent);
        end = wrapped(end, extent);
        if (end < first) visit(0, rise);
      }
      visit(max(first, 0), rise);
      if (end < extent) visit(end, 0 - rise);
    };
    for_each_edge(1, center.y, amount, [&](int y, u32 in_row) {
      u32* row = values + static_cast<u32>(y * bounds.extent(0));
      for_each_edge(0, center.x, in_row, [&](int x, u32 change) { atomic_add(row + x, change); });
    });
  }

  // A breadth-first search with a bit for each tile, which calls `visit(tile, steps)`. No tile is visited twice in a
  // wrapping world, because the host refuses an intensity that would reach around it.
  template <class Visit>
  DROVE_FN void flood(Tile center, int reach, Visit visit) const {
    const int side = 2 * reach + 1;
    const auto tile_of = [&](int x, int y) { return canonical({center.x + x - reach, center.y + y - reach}); };
    Row unvisited[2 * kMaxIntensity];
    Row front[2 * kMaxIntensity];
    static_assert(sizeof unvisited + sizeof front < kLargeStackBytes);
    for (int y = 0; y < side; ++y) {
      unvisited[y] = front[y] = 0;
      for (int x = side - 1; x >= 0; --x) unvisited[y] = unvisited[y] << 1 | (is_open(tile_of(x, y)) ? 1 : 0);
    }
    front[side] = 0;
    front[reach] = Row{1} << reach;
    for (int steps = 0; steps <= reach; ++steps) {
      Row below = 0;
      for (int y = reach - steps; y <= reach + steps; ++y) {
        const Row touching = below | front[y] | front[y + 1];
        below = front[y];
        front[y] = (steps == 0 ? touching : touching | touching << 1 | touching >> 1) & unvisited[y];
        unvisited[y] &= ~front[y];
        for (Row fresh = front[y]; fresh != 0; fresh &= fresh - 1) {
          const auto low = static_cast<u64>(fresh);
          visit(tile_of(low != 0 ? lowest_bit(low) : 64 + lowest_bit(static_cast<u64>(fresh >> 64)), y), steps);
        }
      }
    }
  }
};

}  // namespace drove::kernels
