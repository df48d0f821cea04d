// The neighbor loop for scalar lanes, and so for CUDA. Each SIMD width has its own `visit_neighbors`, in cpu/.
#pragma once

#include "kernels/step/sight.h"

namespace drove::kernels {

template <Filter kFilter, int D, class Visit>
DROVE_FN void visit_neighbors(const Sight<kFilter, float, D>& sight, Visit& visit) {
  sight.for_each_range([&](u32 index, u32 end, const Vec<float, D>& center) {
    const auto meet = [&](const Body<float, D>& body) {
      const Vec<float, D> offset = sight.offset(center, body.position);
      const float square = sight.square(offset);
      if (sight.reaches(square, index) && sight.are_friends(index)) {
        const Root distance = root_with_inverse(square);
        const auto other = sight.neighbor({true, offset, body.velocity, distance.value, index}, distance.inverse);
        if (other.seen) visit(other);
      }
      ++index;
    };
    const Record<2 * D>* record = sight.step.now.template records<D>() + index;
    if constexpr (kFilter == Filter::kEverything) {
      // Here `visit` is long, and a warp runs it whenever any of its threads does. So each thread first marks those
      // within sight among 32 candidates, and then all go through their marks together.
      DROVE_NO_UNROLL
      for (u32 first = index; first < end; first += 32) {
        u32 marks = 0;
        DROVE_NO_UNROLL
        for (u32 k = 0; k < min(end - first, 32U); ++k) {
          const Vec<float, D> offset = sight.offset(center, load_body<float, D>(record++->values).position);
          marks |= sight.reaches(sight.square(offset)) ? 1U << k : 0;
        }
        DROVE_NO_UNROLL
        for (; marks != 0; marks &= marks - 1) {
          index = first + lowest_bit(marks);
          meet(sight.step.now.template body<float, D>(index));
        }
      }
    } else {
      // The fast loops are short, so they are unrolled by two, which keeps two loads in flight.
      const Record<2 * D>* last = sight.step.now.template records<D>() + end;
      if ((end - index) % 2 != 0) meet(load_body<float, D>(record++->values));
      DROVE_NO_UNROLL
      for (; record < last; record += 2) {
        const Body<float, D> second = load_body<float, D>(record[1].values);
        meet(load_body<float, D>(record[0].values));
        meet(second);
      }
    }
  });
}

// Calls `visit(other)` for each neighbor, in the same order on every back end.
struct VisitNeighbors {
  template <class AnySight, class Visit>
  DROVE_FN void operator()(const AnySight& sight, Visit&& visit) const {
    visit_neighbors(sight, visit);
  }
};

}  // namespace drove::kernels
