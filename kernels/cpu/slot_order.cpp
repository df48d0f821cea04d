#include "kernels/cpu/slot_order.h"

#include <algorithm>

namespace drove::kernels {
namespace {

constexpr size_t kFarthestInsertion = 32;

// An insertion sort, because placing keeps the order of those who stayed in a slot, and they are most.
template <int D>
void order_slots(const Step& step, size_t begin, size_t end) {
  const Agents from = step.next;
  const Agents to = step.now;
  const u32* keys = step.keys;
  const u32* ids = from.columns[kId];
  u32* placed = step.placed;
  const auto rank = [&](size_t source) { return u64{keys[source]} << 32 | ids[source]; };
  const auto copy = [&](size_t source, size_t place) { copy_body_id_and_energy<D>(from, source, to, place); };

  u64 highest = 0;
  for (size_t place = begin; place < end; ++place) {
    const u32 source = placed[place];
    const u64 own = rank(source);
    if (own >= highest) {
      highest = own;
      copy(source, place);
    } else if (const u32* slot = step.grid.starts + keys[source]; place - slot[0] > kFarthestInsertion) {
      std::sort(placed + slot[0], placed + slot[1], [ids](u32 a, u32 b) { return ids[a] < ids[b]; });
      place = size_t{slot[0]} - 1;  // Goes through the slot again.
      highest = 0;
    } else {
      size_t hole = place;
      do {
        placed[hole] = placed[hole - 1];
        copy(placed[hole], hole);
      } while (--hole > begin && own < rank(placed[hole - 1]));
      placed[hole] = source;
      copy(source, hole);
    }
  }

  for (u32 column = kEnergy + 1; column < from.column_count; ++column) {
    const u32* source = from.column(column);
    u32* target = to.column(column);
    for (size_t place = begin; place < end; ++place) target[place] = source[placed[place]];
  }
}

}  // namespace

void move_into_order(const Step& step, u32 begin, u32 end) {
  const u32* starts = step.grid.starts;
  const auto next_start = [&](u32 place) { return *std::lower_bound(starts, starts + step.grid.slots, place); };
  (step.dimensions == 2 ? order_slots<2> : order_slots<3>)(step, next_start(begin), next_start(end));
}

}  // namespace drove::kernels
