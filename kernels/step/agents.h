// How agents lie in memory: an array of (position, velocity) records, and a column of 32-bit words for every other
// per-agent value.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// The columns that the engine itself keeps. Those that rules declare are numbered after them.
enum : u32 { kId, kEnergy, kSpecies, kRemainderX, kRemainderY, kRemainderZ };
// Four columns after the rules' hold what the host has told each agent: a CommandKind, and a vector. A world gets them
// with its first command.
inline constexpr u32 kCommand = 40, kCommandVector = kCommand + 1, kMaxColumns = kCommandVector + 3;
enum class CommandKind : u32 { kFree, kPush, kTakeOver };

// Names a column whose words hold a `T`: float or u32.
template <class T>
struct Column {
  u32 index = 0;
};

// The part of a coordinate that rounding it to a float left out.
DROVE_FN Column<float> remainder_column(int axis) { return {kRemainderX + static_cast<u32>(axis)}; }

template <class F, int D>
struct Body {
  Vec<F, D> position, velocity;
};

template <class F, int D>
DROVE_FN Body<F, D> load_body(const float* record) {
  F values[2 * D];
  Lanes<F>::load_records(record, values);
  return {Vec<F, D>::make([&](int a) { return values[a]; }), Vec<F, D>::make([&](int a) { return values[D + a]; })};
}

// Loads one record into every lane.
template <class F, int D>
DROVE_FN Body<F, D> broadcast_body(const float* record) {
  if constexpr (Lanes<F>::kWidth == 1) {
    return load_body<F, D>(record);
  } else {
    return {Vec<F, D>::from(record), Vec<F, D>::from(record + D)};
  }
}

// Spare entries at the end of each array, because a SIMD load may read a whole vector past the last agent.
inline constexpr u32 kPadding = 16;

struct Agents {
  float* bodies = nullptr;
  u32* columns[kMaxColumns] = {};  // Null for a column that this world does not use.
  // The columns in use lie one after another, this many words apart, so that a copy can loop over them.
  size_t column_stride = 0;
  u32 column_count = 0;

  template <int D>
  DROVE_FN Record<2 * D>* records() const {
    return reinterpret_cast<Record<2 * D>*>(bodies);
  }
  template <int D>
  DROVE_FN float* record(size_t index) const {
    return records<D>()[index].values;
  }

  // Agent `index` and, in a SIMD vector, those after it.
  template <class F, int D>
  DROVE_FN Body<F, D> body(size_t index) const {
    return load_body<F, D>(record<D>(index));
  }

  template <class F, int D>
  DROVE_FN void set_body(size_t index, const Body<F, D>& body, Mask<F> active) const {
    F values[2 * D];
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      values[a] = body.position[a];
      values[D + a] = body.velocity[a];
    }
    Lanes<F>::store_records(record<D>(index), values, active);
  }

  // Counts only the columns in use, from 0 to `column_count`.
  DROVE_FN u32* used_column(u32 k) const { return columns[kId] + k * column_stride; }

  template <class F = float>
  DROVE_FN Word<F> species(size_t index) const {
    return columns[kSpecies] != nullptr ? Lanes<F>::load(columns[kSpecies] + index) : Word<F>(0U);
  }
};

// Every world has ids and energies. This copies the columns after them.
template <class F>
DROVE_FN void copy_optional_columns(const Agents& from, size_t source, const Agents& to, size_t target,
                                    Mask<F> active) {
  DROVE_NO_UNROLL
  for (u32 column = kEnergy + 1; column < from.column_count; ++column) {
    Lanes<F>::store(to.used_column(column) + target, Lanes<F>::load(from.used_column(column) + source), active);
  }
}

// For a new agent, whose entry may hold the command of its parent or of an earlier agent.
DROVE_FN void clear_command(const Agents& agents, size_t index) {
  if (agents.columns[kCommand] != nullptr) agents.columns[kCommand][index] = static_cast<u32>(CommandKind::kFree);
}

template <int D>
DROVE_FN void copy_agent(const Agents& from, size_t source, const Agents& to, size_t target) {
  // All loads come first, so that they are in flight together.
  const Body<float, D> body = from.body<float, D>(source);
  const u32 id = from.columns[kId][source];
  const u32 energy = from.columns[kEnergy][source];
  to.set_body(target, body, true);
  to.columns[kId][target] = id;
  to.columns[kEnergy][target] = energy;
  copy_optional_columns<float>(from, source, to, target, true);
}

}  // namespace drove::kernels
