// The loudness of one species' calls on each tile. It is computed only for a window: the box around all that they
// reach. Calls on open ground are added up from a summed-area table. Calls near a wall spread by a flood fill.
#pragma once

#include "kernels/rules/sound/blocks.h"
#include "kernels/step/step.h"

namespace drove::kernels {

// A flood keeps each row of tiles in one 128-bit word, so a call reaches at most 63 tiles each way.
inline constexpr int kMaxIntensity = 64;

// Limited to 29 bits, because `listen` packs a 3-bit tie-break below it.
inline constexpr u32 kLoudest = kNone >> 3;

// What is heard on one tile. Aligned, so that one 64-bit atomic addition updates both members.
struct alignas(u64) Heard {
  u32 loudness = 0, callers = 0;
};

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

// A summed-area table: the total over any box in four reads.
struct AreaSums {
  const u32* sums;
  int columns, rows;
  bool wraps;

  // The total over the square of tiles within `reach` of `tile`.
  DROVE_FN u32 around(Tile tile, int reach) const {
    const Tile low = {tile.x - reach, tile.y - reach};
    const Tile high = {tile.x + reach, tile.y + reach};
    if (min(low.x, low.y) <= 0 || high.x >= columns || high.y >= rows) return box(low, high);
    return through(high.x, high.y) - through(low.x - 1, high.y) - through(high.x, low.y - 1) +
           through(low.x - 1, low.y - 1);
  }

 private:
  // Over the tiles from `low` to `high`, each counted once.
  DROVE_FN u32 box(Tile low, Tile high) const {
    if (wraps) high = {min(high.x, low.x + columns - 1), min(high.y, low.y + rows - 1)};
    return before(high.x + 1, high.y + 1) - before(low.x, high.y + 1) - before(high.x + 1, low.y) +
           before(low.x, low.y);
  }
  DROVE_FN u32 through(int x, int y) const { return sums[y * columns + x]; }
  DROVE_FN u32 inside(int x, int y) const { return x > 0 && y > 0 ? through(x - 1, y - 1) : 0; }
  DROVE_FN u32 before(int x, int y) const {
    if (!wraps || (x >= 0 && y >= 0 && x <= columns && y <= rows)) return inside(min(x, columns), min(y, rows));
    const int rest_x = wrapped(x, columns);
    const int rest_y = wrapped(y, rows);
    const auto laps_x = static_cast<u32>((x - rest_x) / columns);
    const auto laps_y = static_cast<u32>((y - rest_y) / rows);
    return inside(rest_x, rest_y) + laps_x * inside(columns, rest_y) + laps_y * inside(rest_x, rows) +
           laps_x * laps_y * inside(columns, rows);
  }
};

struct SoundField {
  Raster tiles;
  bool wraps = false;
  int intensity = 0;
  // The summed-area table of the tiles that a wall touches, and a flag for each. Both are null without obstacles.
  const u32* blocked_sums = nullptr;
  const unsigned char* blocked = nullptr;
  SoundWindow* window = nullptr;
  // Both cover the window. `caller_sums` first counts each tile's callers, and then becomes their summed-area table.
  u32* caller_sums = nullptr;
  Heard* heard = nullptr;
  u32* part_totals = nullptr;  // Scratch memory for SumSound.
  SoundBlocks blocks;

  DROVE_FN Tile canonical(Tile tile) const {
    return wraps ? Tile{wrapped(tile.x, tiles.cells[0]), wrapped(tile.y, tiles.cells[1])} : tile;
  }
  DROVE_FN bool is_open(Tile tile) const {
    return tiles.holds(tile.x, tile.y) && (blocked == nullptr || blocked[tiles.index(tile.x, tile.y)] == 0);
  }
  DROVE_FN Tile tile_at(Point p) const { return {tiles.cell(0, p[0]), tiles.cell(1, p[1])}; }

  DROVE_FN bool is_clear(Tile tile, int reach) const {
    return blocked == nullptr || AreaSums{blocked_sums, tiles.cells[0], tiles.cells[1], wraps}.around(tile, reach) == 0;
  }

  // Spreads the calls from one tile around the walls near it.
  DROVE_FN void flood_call(Tile source, u32 callers) const {
    flood(source, intensity - 1, [&](Tile tile, int steps) {
      const u64 loudness = min<u64>(u64{callers} * static_cast<u32>(intensity - steps), kLoudest);
      atomic_add(reinterpret_cast<u64*>(heard + window->index(tile)), u64{callers} << 32 | loudness);
    });
  }

  // Adds the calls that were not flooded, because no wall is within their reach.
  DROVE_FN void add_open_calls(Tile tile, Heard& sum) const {
    const AreaSums callers = {caller_sums, window->extent(0), window->extent(1), wraps};
    const Tile local = {tile.x - window->low[0], tile.y - window->low[1]};
    const u32 count = callers.around(local, intensity - 1);
    // If callers * intensity does not fit 32 bits, the flooded loudness may have overflowed, so it saturates.
    u64 loudness = u64{sum.callers} * static_cast<u32>(intensity) > kNone ? kLoudest : sum.loudness;
    // A caller d tiles away is heard with strength intensity - d, and it lies in exactly that many of these squares.
    for (int reach = 0; reach < intensity && count > 0; ++reach) loudness += callers.around(local, reach);
    sum = {static_cast<u32>(min<u64>(loudness, kLoudest)), sum.callers + count};
  }

  // The steps from one open tile to another, around walls, or `intensity` if that is out of earshot. `direct` is the
  // number of steps without walls.
  DROVE_FN int steps_between(Tile source, Tile target, int direct) const {
    if (is_clear(source, direct)) return direct;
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
