// World::within and World::find: the agents near one point, and near each of many.
#pragma once

#include "kernels/space/within.h"
#include "kernels/stages/stage.h"

namespace drove::kernels {

// Each index is a worker. Of the agents in the ranges around the point, worker k tests k, k + workers, and so on.
// Adds the number found to `Status::selected`.
struct FindWithin {
  u32 workers;
  float point[3];
  float radius;
  // Both have room for every agent, and are filled in any order.
  u32* indices;
  u32* squared_distances;  // As the bits of floats.

  DROVE_FN u32 size(const Step& step) const { return step.running() ? workers : 0; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 worker) const {
    u32 skip = worker;  // The agents before this worker's next one.
    walk(step.grid, Vec<float, D>::from(point), true, radius, Images::kAll,
         [&](u32 begin, u32 end, const auto& center) {
           for (; skip < end - begin; skip += workers) consider(step, begin + skip, center);
           skip -= end - begin;
         });
  }

 private:
  template <int D>
  DROVE_FN void consider(const Step& step, u32 other, const Vec<float, D>& center) const {
    const Vec<float, D> offset = step.now.body<float, D>(other).position - center;
    if (!is_within(step, offset, radius)) return;
    const u32 place = atomic_add(&step.status->selected, 1U);
    if (place >= step.status->count) return;
    indices[place] = other;
    squared_distances[place] = bits_of(dot(offset, offset));
  }
};

// Each index is a place: a point, or an agent, which does not find itself.
struct FindNear {
  u32 places;
  const float* points;  // Null if the places are agents.
  const u32* agents;    // Their indices.
  u64 species;
  float radius;
  float first_radius;  // The search starts with this, and doubles it until the place's share of `found` is full.

  // If `found` is null, the stage only writes the number within `radius` to `counts`. Otherwise place k gets the
  // entries from `starts[k]` up to `starts[k + 1]`, nearest first, and there must be enough agents to fill them.
  u32* counts = nullptr;
  const u64* starts = nullptr;
  u64* found = nullptr;  // The bits of the squared distance in the high word, and the id in the low one.

  DROVE_FN u32 size(const Step& /*step*/) const { return places; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 place) const {
    const u32 self = points == nullptr ? agents[place] : kNone;
    const Vec<float, D> center =
        points == nullptr ? step.now.body<float, D>(self).position : Vec<float, D>::from(points + size_t{D} * place);
    const auto room = found != nullptr ? static_cast<u32>(starts[place + 1] - starts[place]) : 0;
    if (found != nullptr && room == 0) return;
    u64* const heap = found != nullptr ? found + starts[place] : nullptr;
    u32 count = 0;
    for (float reach = found != nullptr ? min(first_radius, radius) : radius;; reach = min(2 * reach, radius)) {
      count = 0;
      for (u32 k = 0; k < room; ++k) heap[k] = ~0ULL;
      for_each_within(step, center, reach, [&](u32 other, const Vec<float, D>& offset) {
        if (other == self || !is_among(species, step.now.species(other))) return;
        ++count;
        const u64 key = u64{bits_of(dot(offset, offset))} << 32 | step.now.columns[kId][other];
        if (room > 0 && key < heap[0]) replace_largest(heap, room, key);
      });
      if (count >= room || reach == radius) break;
    }
    if (found == nullptr) counts[place] = count;
    for (u32 size = room; size > 1; --size) {
      const u64 last = heap[size - 1];
      heap[size - 1] = heap[0];
      replace_largest(heap, size - 1, last);
    }
  }

 private:
  // In a binary heap with the largest key first.
  static DROVE_FN void replace_largest(u64* heap, u32 size, u64 key) {
    u32 hole = 0;
    for (u32 child = 1; child < size; hole = child, child = 2 * child + 1) {
      if (child + 1 < size && heap[child + 1] > heap[child]) ++child;
      if (heap[child] <= key) break;
      heap[hole] = heap[child];
    }
    heap[hole] = key;
  }
};

}  // namespace drove::kernels
