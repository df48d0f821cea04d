// Groups sound's tiles into square blocks, so that building the field can skip the blocks far from any caller.
#pragma once

#include "kernels/space/raster.h"

namespace drove::kernels {

struct Tile {
  int x, y;

  DROVE_FN u32 packed() const { return static_cast<u32>(y) << 16 | static_cast<u32>(x); }
  static DROVE_FN Tile unpacked(u32 word) { return {static_cast<int>(word & 0xffff), static_cast<int>(word >> 16)}; }
};

DROVE_FN int wrapped(int x, int period) { return x >= 0 && x < period ? x : (x % period + period) % period; }

// Each flag is set where it is not 0.
struct SoundBlock {
  u32 occupied;  // Holds a caller.
  u32 listed;    // Within earshot of an occupied block. In all other blocks, the field is zero.
};

struct SoundBlocks {
  static constexpr int kSide = 16;

  int across[2] = {};
  SoundBlock* flags = nullptr;
  u32* list = nullptr;
  u32* list_size = nullptr;

  DROVE_FN u32 size() const { return static_cast<u32>(across[0] * across[1]); }
  DROVE_FN u32 index(Tile tile) const { return static_cast<u32>(tile.y / kSide * across[0] + tile.x / kSide); }
  DROVE_FN SoundBlock& at(Tile tile) const { return flags[index(tile)]; }

  // How many rows of tiles the listed blocks have, and the first tile of one. Some may lie past the world's edge.
  DROVE_FN u32 listed_rows() const { return *list_size * kSide; }
  DROVE_FN Tile listed_row(u32 number) const {
    const Tile first = corner(list[number / kSide]);
    return {first.x, first.y + static_cast<int>(number % kSide)};
  }

  DROVE_FN void list_around(u32 block, int earshot, const Raster& tiles, bool wraps) const {
    for_each_near(block, earshot, tiles, wraps, [&](u32 near) {
      if (atomic_raise(&flags[near].listed)) list[atomic_add(list_size, 1U)] = near;
    });
  }

  static DROVE_FN int left_in_block(int coordinate) { return kSide - coordinate % kSide; }

 private:
  DROVE_FN Tile corner(u32 block) const {
    return {static_cast<int>(block) % across[0] * kSide, static_cast<int>(block) / across[0] * kSide};
  }

  // Visits the blocks within `reach` tiles of this one. It steps in tiles and not in whole blocks, because in a
  // wrapping world the last block of a row may be narrower than the others.
  template <class Visit>
  DROVE_FN void for_each_near(u32 block, int reach, const Raster& tiles, bool wraps, Visit visit) const {
    const auto along = [&](int first, int extent, auto visit_one) {
      const int end = wraps ? first + kSide + reach : min(first + kSide + reach, extent);
      for (int at = wraps ? first - reach : max(first - reach, 0); at < end;) {
        const int inside = wrapped(at, extent);
        visit_one(inside);
        at += min(left_in_block(inside), extent - inside);
      }
    };
    const Tile first = corner(block);
    along(first.y, tiles.cells[1], [&](int y) {
      along(first.x, tiles.cells[0], [&](int x) { visit(index({x, y})); });
    });
  }
};

}  // namespace drove::kernels
