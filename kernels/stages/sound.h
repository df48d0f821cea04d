// Builds the sound field of one species, on the steps when its memory has run out.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

struct BuildSound {
  enum class Phase { kReset, kLocate, kClear, kCount, kSumRows, kSumColumns, kSpread };
  Phase phase;
  u32 species;

  DROVE_FN u32 size(const Step& step) const {
    const Species& kind = step.species[species];
    if (!step.running() || step.status->step % static_cast<u32>(kind.get<Sound>().rule.memory) != 0) return 0;
    if (phase == Phase::kReset) return 1;
    if (phase == Phase::kLocate || phase == Phase::kCount) return step.status->count;
    const SoundWindow& window = *kind.sound.window;
    if (phase == Phase::kSumRows) return static_cast<u32>(window.extent(1));
    return phase == Phase::kSumColumns ? static_cast<u32>(window.extent(0)) : window.size();
  }

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    if constexpr (D == 2) {
      const SoundField& field = step.species[species].sound;
      switch (phase) {
        case Phase::kReset:
          return reset(field);
        case Phase::kLocate:
          return locate(step, field, index);
        case Phase::kClear:
          field.caller_sums[index] = 0;
          return;
        case Phase::kCount:
          return count(step, field, index);
        case Phase::kSumRows:
          return accumulate(field.caller_sums + static_cast<size_t>(index) * field.window->extent(0), 1,
                            field.window->extent(0));
        case Phase::kSumColumns:
          return accumulate(field.caller_sums + index, field.window->extent(0), field.window->extent(1));
        case Phase::kSpread:
          field.heard[index] = field.listen(field.window->tile(index));
          return;
      }
    }
  }

 private:
  // Across a seam the window is the whole world; elsewhere it starts empty and grows around the callers.
  static DROVE_FN void reset(const SoundField& field) {
    for (int a = 0; a < 2; ++a) {
      field.window->low[a] = field.wraps ? 0 : field.tiles.cells[a];
      field.window->negated_high[a] = field.wraps ? 1 - field.tiles.cells[a] : 1;
    }
  }

  DROVE_FN void locate(const Step& step, const SoundField& field, u32 index) const {
    if (!is_member<2>(step, index, species)) return;
    const Tile tile = field.tile_at(step.now.body<float, 2>(index).position);
    step.now.columns[kCallTile][index] = field.is_open(tile) ? static_cast<u32>(tile.y) << 16 | tile.x : kNone;
    DROVE_UNROLL
    for (int a = 0; a < 2; ++a) {
      const int at = a == 0 ? tile.x : tile.y;
      atomic_min(&field.window->low[a], max(at - field.intensity, 0));
      atomic_min(&field.window->negated_high[a], -min(at + field.intensity, field.tiles.cells[a] - 1));
    }
  }

  DROVE_FN void count(const Step& step, const SoundField& field, u32 index) const {
    if (!is_member<2>(step, index, species)) return;
    const Tile tile = field.tile_at(step.now.body<float, 2>(index).position);
    if (field.is_open(tile)) atomic_add(field.caller_sums + field.window->index(tile), 1U);
  }

  static DROVE_FN void accumulate(u32* values, int stride, int count) {
    u32 sum = 0;
    for (int k = 0; k < count; ++k, values += stride) *values = sum += *values;
  }
};

}  // namespace drove::kernels
