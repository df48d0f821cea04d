// The first half of the CPU's counting sort, which needs no atomics.
#pragma once

#include <vector>

#include "kernels/step.h"

namespace drove::kernels {

// Each thread takes a band of slots. Agents were in order one step ago, so a band finds its own in a few pieces.
class SlotSorter {
 public:
  // Fills `step.grid.starts`, and `step.placed` with indices into `step.next`. Returns the size of the fullest slot.
  u32 place_agents(const Step& step, int threads);

 private:
  struct Band {
    u32 first_slot = 0, end_slot = 0;
    u32 agents = 0, first_agent = 0;
    u32 fullest = 0;

    bool holds(u32 slot) const { return slot - first_slot < end_slot - first_slot; }
  };
  struct KeyRange {
    u32 lowest, highest;
  };

  void measure_pieces(const Step& step, int threads);
  void choose_bands(const Grid& grid, int threads);
  template <class Visit>
  void for_each_piece_of(const Step& step, const Band& band, Visit visit) const;
  void count(const Step& step, Band& band) const;
  void place(const Step& step, Band& band) const;

  std::vector<KeyRange> pieces_;
  std::vector<Band> bands_;
};

}  // namespace drove::kernels
