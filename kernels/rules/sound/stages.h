// Rebuilds the sound field of one species, once every `memory` steps.
#pragma once

#include "kernels/rules/sound/field.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

struct SoundStage {
  u32 memory;  // The steps from one build to the next.
  SoundField field;

  DROVE_FN bool is_due(const Step& step) const { return step.running() && step.status->step % memory == 0; }

  // Calls `work(tile, place in the window)`, unless the tile is outside the window.
  template <class Work>
  DROVE_FN void on_listed_tile(u32 index, const Work& work) const {
    const Tile tile = field.blocks.listed_tile(index);
    if (const u32 place = field.window->index(tile); place != kNone) work(tile, place);
  }
};

struct BuildSound : SoundStage {
  // In the order in which they run. FloodSound and SumSound come before the last.
  enum class Phase {
    kErase,   // Zeroes the tiles that the last build wrote.
    kReset,   // Clears the blocks' flags and the window.
    kLocate,  // Finds the callers' blocks, and grows the window around them.
    kMark,    // Flags the blocks within earshot.
    kCount,   // Counts the callers on each tile.
    kSpread,  // Adds the calls that were not flooded, from the summed-area table.
  };
  Phase phase;
  u32 species;
  Column<u32> call_tile;

  DROVE_FN u32 size(const Step& step) const {
    if (!is_due(step)) return 0;
    if (phase == Phase::kReset || phase == Phase::kMark) return field.blocks.size();
    if (phase == Phase::kLocate || phase == Phase::kCount) return step.status->count;
    return field.blocks.listed_tiles();
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      switch (phase) {
        case Phase::kReset:
          return reset(index);
        case Phase::kLocate:
          return locate(step, index);
        case Phase::kMark:
          return mark(index);
        case Phase::kCount:
          return count(step, index);
        case Phase::kErase:
          return on_listed_tile(index, [&](Tile /*tile*/, u32 place) { erase(place); });
        case Phase::kSpread:
          return on_listed_tile(index, [&](Tile tile, u32 place) { spread(tile, place); });
      }
    }
  }

 private:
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
    step.now.columns[call_tile.index][index] = field.is_open(tile) ? static_cast<u32>(tile.y) << 16 | tile.x : kNone;
    SoundBlocks::raise(field.blocks.at(tile).occupied);
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      const int at = a == 0 ? tile.x : tile.y;
      atomic_min(&field.window->low[a], max(at - field.intensity, 0));
      atomic_min(&field.window->negated_high[a], -min(at + field.intensity, field.tiles.cells[a] - 1));
    }
  }

  DROVE_FN void mark(u32 block) const {
    if (field.blocks.flags[block].occupied != 0)
      field.blocks.mark_around(block, field.intensity, field.tiles, field.wraps);
  }

  DROVE_FN void count(const Step& step, u32 index) const {
    if (!is_member<2>(step, index, species)) return;
    const Tile tile = field.tile_at(step.now.body<float, 2>(index).position);
    if (field.is_open(tile)) atomic_add(field.caller_sums + field.window->index(tile), 1U);
  }

  DROVE_FN void erase(u32 place) const {
    field.caller_sums[place] = 0;
    field.heard[place] = {};
  }

  DROVE_FN void spread(Tile tile, u32 place) const {
    if (field.blocks.at(tile).loud != 0) field.add_open_calls(tile, field.heard[place]);
  }
};

// Spreads the calls that are near a wall, and takes them out of the counts. It is a stage of its own because it needs a
// large stack, and runs only where there are walls.
struct FloodSound : SoundStage {
  DROVE_FN u32 size(const Step& step) const { return is_due(step) ? field.blocks.listed_tiles() : 0; }

  template <int D>
  DROVE_FN void run(const Step& /*step*/, u32 index) const {
    if constexpr (D == 2) {
      on_listed_tile(index, [&](Tile tile, u32 place) {
        u32& callers = field.caller_sums[place];
        if (callers == 0 || field.is_clear(tile, field.intensity - 1)) return;
        field.flood_call(tile, callers);
        callers = 0;
      });
    }
  }
};

// A prefix sum along each row of the window, or along each column. Both together turn the counts into a summed-area
// table. To keep a GPU's threads short, each line is cut into parts: a first pass adds up each part, and a second
// writes the sums, starting from the totals of the parts before. With one part, only the second pass is needed.
//
// It skips the blocks that are not listed, which leaves their entries wrong. But only boxes that lie wholly in listed
// blocks are read, and their totals are right.
struct SumSound : SoundStage {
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
        u32* value = field.caller_sums + window.index(tile);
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
