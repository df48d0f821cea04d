// Which species are where, at every scale, so that a long search can skip the ground that holds none of those it seeks.
//
// The main grid's cells are grouped into boxes. A box of level 0 is two cells high and equally wide, and each further
// level doubles the side, as in a quadtree or an octree. The tree is not stored. Instead each box that holds an agent
// sets one bit for its species in a hash table, which makes a Bloom filter: an empty box may now and then seem to be
// occupied, which only wastes a look inside.
#pragma once

#include "kernels/space/grid.h"

namespace drove::kernels {

template <int D>
struct Box {
  int level;
  int at[D];  // In boxes of this level, from the world's origin.

  // A box of level 0 is 2 to this power cells long.
  static DROVE_FN int cell_bits(int axis) { return axis == 0 ? 1 + kColumnBits : 1; }
};

struct Presence {
  u64 species = 0;  // Those that are marked. Any other may be anywhere.
  int levels = 0;   // How many levels are marked.
  int word_bits = 0;
  u64* words = nullptr;  // There are 2 to the power `word_bits`.

  template <int D>
  DROVE_FN void mark(const Box<D>& box, u32 one_species) const {
    const u32 code = hash(box);
    atomic_set_bits(words + (code >> (32 - word_bits)), rotated(1ULL << one_species, code));
  }

  template <int D>
  DROVE_FN bool may_hold(const Box<D>& box, u64 sought) const {
    if (box.level >= levels || (sought & ~species) != 0) return true;
    const u32 code = hash(box);
    return (words[code >> (32 - word_bits)] & rotated(sought, code)) != 0;
  }

 private:
  // The factors are arbitrary large odd numbers.
  template <int D>
  static DROVE_FN u32 hash(const Box<D>& box) {
    auto code = static_cast<u32>(box.level);
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) code = code * 0x9e3779b1U + static_cast<u32>(box.at[a]);
    code *= 0x85ebca6bU;
    return (code ^ code >> 15) * 0xc2b2ae35U;
  }

  // Rotates the species' bits by the box's hash, so that even a single species spreads over all 64 bits.
  static DROVE_FN u64 rotated(u64 set, u32 code) { return set << (code & 63) | set >> (-code & 63); }
};

// Goes depth first through the boxes within `radius` of the active lanes, which should be close together. It takes the
// children of a box that are nearer to the first lane first.
template <int D>
class Descent {
 public:
  template <class F>
  DROVE_FN Descent(const Grid& grid, const Vec<F, D>& center, Mask<F> active, float radius) {
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const auto box_of = [&](u32 cell) { return static_cast<int>(cell) >> Box<D>::cell_bits(a); };
      low_[a] = box_of(lowest(cell_of(grid.axes[a], center[a] - radius), active));
      home_[a] = box_of(first_of(cell_of(grid.axes[a], center[a]), active));
      high_[a] = box_of(highest(cell_of(grid.axes[a], center[a] + radius), active));
      while ((high_[a] >> top_) - (low_[a] >> top_) > 1) ++top_;
    }
    box_.level = top_;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) box_.at[a] = home_[a] >> top_;
  }

  DROVE_FN const Box<D>& box() const { return box_; }

  // Goes to the nearest child of this box.
  DROVE_FN void enter() {
    --box_.level;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) box_.at[a] = nearest_of(a, siblings(a, 2 * box_.at[a]));
  }

  // Goes past this box and its children. Returns false if no box is left.
  DROVE_FN bool skip() {
    for (; box_.level <= top_; ++box_.level) {
      // Counts in binary, with a digit for each axis: the nearer sibling is 0, and the farther one is 1.
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) {
        const Pair pair = siblings(a, box_.at[a]);
        box_.at[a] = pair.low + pair.high - box_.at[a];
        if (box_.at[a] != nearest_of(a, pair)) return true;
      }
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) box_.at[a] >>= 1;
    }
    return false;
  }

 private:
  struct Pair {
    int low, high;
  };

  // Along one axis, the two boxes of this level with the same parent as `at`. If one is out of range, both are the
  // other.
  DROVE_FN Pair siblings(int axis, int at) const {
    const Pair range = {low_[axis] >> box_.level, high_[axis] >> box_.level};
    return box_.level == top_ ? range : Pair{max(at & ~1, range.low), min(at | 1, range.high)};
  }
  DROVE_FN int nearest_of(int axis, Pair pair) const {
    return home_[axis] >> box_.level > pair.low ? pair.high : pair.low;
  }

  int low_[D], home_[D], high_[D];  // The range's ends and the first lane, in boxes of level 0.
  int top_ = 0;                     // The lowest level at which two boxes along each axis cover the range.
  Box<D> box_;
};

// A lower bound on the squared distance to any agent in a box.
template <class F, int D>
DROVE_FN F square_to(const Grid& grid, const Box<D>& box, const Vec<F, D>& center) {
  const auto gap = Vec<F, D>::make([&](int a) {
    const Axis& axis = grid.axes[a];
    const float cells = static_cast<float>(1 << box.level) * static_cast<float>(1 << Box<D>::cell_bits(a));
    const float first = static_cast<float>(box.at[a]) * cells;
    const float rounding = (abs(first) + cells) * 0x1p-21f;
    // The first and the last cell also hold everyone who is beyond them.
    const float low = first > axis.first_cell ? (first - rounding) * axis.meters_per_cell : -kFarthest;
    const float high = first + cells <= axis.last_cell ? (first + cells + rounding) * axis.meters_per_cell : kFarthest;
    return max(max(low - center[a], center[a] - high), F(0.0f));
  });
  return dot(gap, gap);
}

// Calls `visit(begin, end)` for the sorted agents in each row of cells of a box of level 0.
template <int D, class Visit>
DROVE_FN void for_each_row(const Grid& grid, const Box<D>& box, const Visit& visit) {
  DROVE_NO_UNROLL
  for (int row = 0; row < 1 << (D - 1); ++row) {
    u32 slot = 0;
    int columns = 1 << Box<D>::cell_bits(0);
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const Axis& axis = grid.axes[a];
      const int cell = (box.at[a] << Box<D>::cell_bits(a)) + (2 * row >> a & 1);
      const int cells_left = static_cast<int>(axis.last_cell) + 1 - cell;  // The world may end inside the box.
      if (a == 0 || cells_left <= 0) columns = min(columns, cells_left);
      slot += (static_cast<u32>(cell) & axis.mask) * axis.stride;
    }
    if (columns > 0) visit(grid.starts[slot], grid.starts[slot + static_cast<u32>(columns)]);
  }
}

}  // namespace drove::kernels
