// Rebuilds the sound field of one species, once every `memory` steps.
#pragma once

#include "kernels/rules/sound/field.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

// The calls from one tile are spread together, by one of its callers. How many each agent spreads is kept in
// Step::keys, which is free until the fused kernel runs.
struct SoundStage {
  u32 memory;  // The steps from one build to the next.
  SoundField field;
  u32 species;
  Column<u32> call_tile;

  DROVE_FN bool is_due(const Step& step) const { return step.running() && step.status->step % memory == 0; }

  // Calls `work(tile)` if the agent calls. One on a tile that a wall touches does not.
  template <class Work>
  DROVE_FN void on_caller(const Step& step, u32 index, const Work& work) const {
    const u32 call = step.now.columns[call_tile.index][index];
    if (call != kNone && is_member<2>(step, index, species)) work(Tile::unpacked(call));
  }
};

struct BuildSound : SoundStage {
  // In the order in which they run. SumSound and FloodSound come after the last.
  enum class Phase {
    kErase,   // Zeroes the tiles that the last build wrote.
    kReset,   // Clears the blocks' flags and the window.
    kLocate,  // Finds the callers' blocks, and grows the window around them.
    kList,    // Lists the blocks within earshot.
    kCount,   // Counts the callers on each tile, in the place of its loudness.
    kClaim,   // One caller on each tile takes its count, and leaves zero.
    kStamp,   // Those with no wall in earshot stamp their calls.
  };
  Phase phase;

  DROVE_FN u32 size(const Step& step) const {
    if (!is_due(step)) return 0;
    if (phase == Phase::kErase) return field.blocks.listed_rows();
    return phase == Phase::kReset || phase == Phase::kList ? field.blocks.size() : step.status->count;
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      switch (phase) {
        case Phase::kErase:
          return erase(field.blocks.listed_row(index));
        case Phase::kReset:
          return reset(index);
        case Phase::kLocate:
          return locate(step, index);
        case Phase::kList:
          return list(index);
        case Phase::kCount:
          return on_caller(step, index, [&](Tile tile) { atomic_add(count_on(tile), 1U); });
        case Phase::kClaim:
          return on_caller(step, index, [&](Tile tile) { step.keys[index] = atomic_exchange(count_on(tile), 0U); });
        case Phase::kStamp:
          return on_caller(step, index, [&](Tile tile) { stamp(tile, step.keys[index]); });
      }
    }
  }

 private:
  DROVE_FN u32* count_on(Tile tile) const { return field.loudness + field.window->index(tile); }

  DROVE_FN void erase(Tile first) const {
    const SoundWindow window = *field.window;
    const int end = min(first.x + SoundBlocks::kSide, window.low[0] + window.extent(0));
    first.x = max(first.x, window.low[0]);
    const u32 place = window.index(first);
    if (place == kNone || end <= first.x) return;
    const auto tiles = static_cast<u32>(end - first.x);
    for (u32 k = 0; k < tiles; ++k) field.loudness[place + k] = 0;
    for (u32 k = 0; k < tiles && field.callers != nullptr; ++k) field.callers[place + k] = 0;
  }

  // In a wrapping world the window is the whole world. Otherwise it starts empty, and `locate` grows it.
  DROVE_FN void reset(u32 block) const {
    field.blocks.flags[block] = {};
    if (block > 0) return;
    *field.blocks.list_size = 0;
    for (int a = 0; a < 2; ++a) {
      field.window->low[a] = field.wraps ? 0 : field.tiles.cells[a];
      field.window->negated_high[a] = field.wraps ? 1 - field.tiles.cells[a] : 1;
    }
  }

  DROVE_FN void locate(const Step& step, u32 index) const {
    if (!is_member<2>(step, index, species)) return;
    const Tile tile = field.tile_at(step.now.body<float, 2>(index).position);
    step.now.columns[call_tile.index][index] = field.is_open(tile) ? tile.packed() : kNone;
    atomic_raise(&field.blocks.at(tile).occupied);
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      const int at = a == 0 ? tile.x : tile.y;
      atomic_min(&field.window->low[a], max(at - field.intensity, 0));
      atomic_min(&field.window->negated_high[a], -min(at + field.intensity, field.tiles.cells[a] - 1));
    }
  }

  DROVE_FN void list(u32 block) const {
    if (field.blocks.flags[block].occupied != 0)
      field.blocks.list_around(block, field.intensity, field.tiles, field.wraps);
  }

  DROVE_FN void stamp(Tile tile, u32 calls) const {
    if (calls > 0 && field.is_clear(tile, field.intensity - 1)) field.stamp_calls(tile, calls);
  }
};

// Spreads the calls that have a wall in earshot. It is a stage of its own because it needs a large stack, and runs only
// where there are walls.
struct FloodSound : SoundStage {
  DROVE_FN u32 size(const Step& step) const { return is_due(step) ? step.status->count : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      on_caller(step, index, [&](Tile tile) {
        const u32 calls = step.keys[index];
        if (calls > 0 && !field.is_clear(tile, field.intensity - 1)) field.flood_calls(tile, calls);
      });
    }
  }
};

// A prefix sum along each row of the window, or along each column. Both together fill the squares that were stamped. To
// keep a GPU's threads short, each line is cut into parts: a first pass adds up each part, and a second writes the
// sums, starting from the totals of the parts before. With one part, only the second pass is needed.
//
// It skips the blocks that are not listed, where the sums are zero.
struct SumSound : SoundStage {
  u32* values;
  int axis;
  u32 parts;
  bool writes;  // The second pass.

  static u32 parts_for(int tiles) { return min(max(static_cast<u32>(tiles) / 32, 1U), 256U); }

  DROVE_FN u32 lines() const { return static_cast<u32>(field.window->extent(1 - axis)); }
  DROVE_FN u32 size(const Step& step) const { return is_due(step) ? lines() * parts : 0; }

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 index) const {
    if constexpr (D == 2) {
      const SoundWindow window = *field.window;
      const u32 line = index % lines();
      const u32 part = index / lines();
      const auto start_of = [&](u32 k) { return window.low[axis] + static_cast<int>(window.extent(axis) * k / parts); };
      u32 sum = 0;
      for (u32 earlier = line; writes && earlier < index; earlier += lines()) sum += field.part_totals[earlier];

      const int stride = axis == 0 ? 1 : window.extent(0);
      const int other = window.low[1 - axis] + static_cast<int>(line);
      const int end = start_of(part + 1);
      for (int at = start_of(part); at < end; at += SoundBlocks::left_in_block(at)) {
        const Tile tile = axis == 0 ? Tile{at, other} : Tile{other, at};
        if (field.blocks.at(tile).listed == 0) continue;
        u32* value = values + window.index(tile);
        for (int left = min(SoundBlocks::left_in_block(at), end - at); left > 0; --left, value += stride) {
          sum += *value;
          if (writes) *value = sum;
        }
      }
      if (!writes) field.part_totals[index] = sum;
    }
  }
};

}  // namespace drove::kernels
