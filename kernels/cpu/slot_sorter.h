// The CPU's counting sort, which needs no atomics.
#pragma once

#include <vector>

#include "kernels/cpu/slot_order.h"

namespace drove::kernels {

// Each thread owns a band of consecutive slots, and is the only one to write to them. `step.next` is cut into pieces of
// equal size, and each band is given the pieces where its agents were one step ago. Few agents change band in one step,
// so a thread reads its own pieces, and then only those of the others that hold keys in its band.
class SlotSorter {
 public:
  // Fills `step.grid.starts`, and returns the size of the fullest slot.
  u32 count_agents(const Step& step, u32* ranks, int threads);
  // Copies those agents from `step.next` to `step.now`.
  void move_agents(const Step& step, const u32* ranks);

 private:
  struct Band {
    SlotRange slots;
    u32 first_piece = 0, end_piece = 0;  // Its own pieces.
    u32 agents = 0, first_agent = 0;
    u32 fullest = 0;
  };
  // The lowest and highest of those keys in a piece that lie outside the band that owns the piece.
  struct KeySpan {
    u32 lowest = kNone, highest = 0;
  };

  void choose_bands(const Step& step, u32 count);
  template <class Work>
  void for_each_band(Work work);
  template <class Visit>
  void for_each_foreign_piece(const Band& band, Visit visit) const;
  static KeySpan assign_ranks(const Step& step, u32* ranks, Band& band, u32 piece);
  static void sum_counters(const Step& step, Band& band);

  std::vector<KeySpan> outliers_;
  std::vector<Band> bands_;
};

}  // namespace drove::kernels
