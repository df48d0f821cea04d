// Stages that find agents by their ids, for the host.
#pragma once

#include "kernels/stages/stage.h"

namespace drove::kernels {

// From Device::order_by_id.
struct IdOrder {
  u32* ids;      // Rising.
  u32* indices;  // Of those agents, in `Step::now`.

  // The id's place in these arrays, or kNone. With no id missing it is `id - ids[0]`. Each missing id can lower it by
  // one, which bounds the binary search.
  DROVE_FN u32 rank_of(u32 id, u32 count) const {
    if (count == 0 || id < ids[0] || id > ids[count - 1]) return kNone;
    if (ids[count - 1] - ids[0] == count - 1) return id - ids[0];
    u32 low = count - 1 - min(ids[count - 1] - id, count - 1);
    for (u32 high = min(id - ids[0], count - 1); low < high;) {
      const u32 middle = low + (high - low) / 2;
      if (ids[middle] < id) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return ids[low] == id ? low : kNone;
  }
};

// Gives the index of each id's agent, or kNone.
struct FindIds {
  IdOrder order;
  const u32* ids;
  u32* indices;
  u32 count;

  DROVE_FN u32 size(const Step& /*step*/) const { return count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 k) const {
    const u32 rank = order.rank_of(ids[k], step.status->count);
    indices[k] = rank != kNone ? order.indices[rank] : kNone;
  }
};

// In device memory.
struct CommandList {
  CommandKind kind;
  u32 count;
  const u32* ids;
  const float* vectors;       // Null with kFree.
  bool has_wide_ids = false;  // Each id is a signed 64-bit number, as PyTorch makes them.
  bool has_padding = false;   // An id of all ones stands for nobody, and is no mistake.
};

// What was wrong in lists of commands.
struct Mistakes {
  enum Reason : u32 { kUnknownId, kRepeatedId, kNotFinite };

  static constexpr u64 kNoMistake = ~0ULL;
  u64 first = kNoMistake;  // The lowest id in the high word, and its Reason in the low one.
};

// In kClaim each command writes its number to its agent's word of `step.scratch`. In kCheck, one that finds another
// number there shares its id with another command, and writes kNone so that neither is applied. kApply gives the
// commands that have no mistake.
struct GiveCommands {
  enum class Phase { kClaim, kCheck, kApply };

  IdOrder order;
  CommandList list;
  Mistakes* mistakes;
  Phase phase;

  DROVE_FN u32 size(const Step& /*step*/) const { return list.count; }

  template <int D>
  DROVE_FN void run(const Step& step, u32 k) const {
    const u32 id = list.ids[list.has_wide_ids ? size_t{2} * k : k];
    const u32 high_word = list.has_wide_ids ? list.ids[size_t{2} * k + 1] : 0;
    if (list.has_padding && id == kNone && (high_word == 0 || high_word == kNone)) return;
    const u32 rank = high_word == 0 ? order.rank_of(id, step.status->count) : kNone;
    if (phase == Phase::kClaim) {
      if (rank != kNone) atomic_store(step.scratch + rank, k);
      return;
    }
    const auto vector =
        list.vectors != nullptr ? Vec<float, D>::from(list.vectors + size_t{D} * k) : Vec<float, D>::zero();
    bool is_finite = true;
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) is_finite = is_finite && abs(vector[a]) < kFarthest;
    if (phase == Phase::kCheck) {
      if (rank == kNone) return report(id, Mistakes::kUnknownId);
      if (!is_finite) report(id, Mistakes::kNotFinite);
      if (atomic_load(step.scratch + rank) == k) return;
      atomic_store(step.scratch + rank, kNone);
      report(id, Mistakes::kRepeatedId);
    } else if (rank != kNone && is_finite && step.scratch[rank] == k) {
      const u32 index = order.indices[rank];
      step.now.columns[kCommand][index] = static_cast<u32>(list.kind);
      DROVE_UNROLL
      for (int a = 0; a < D; ++a) step.now.columns[kCommandVector + a][index] = bits_of(vector[a]);
    }
  }

 private:
  DROVE_FN void report(u32 id, Mistakes::Reason reason) const { atomic_min(&mistakes->first, u64{id} << 32 | reason); }
};

}  // namespace drove::kernels
