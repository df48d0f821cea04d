// How agents lie in memory: one record of position and velocity each, and a column for each field in use.
#pragma once

#include "kernels/math/vec.h"

namespace drove::kernels {

// X(enumerator, name in files, holds a float, value for a new agent)
#define DROVE_FIELDS(X)                  \
  X(kId, "id", false, 0)                 \
  X(kEnergy, "energy", true, 0)          \
  X(kSpecies, "species", false, 0)       \
  X(kRemainderX, "remainder_x", true, 0) \
  X(kRemainderY, "remainder_y", true, 0) \
  X(kRemainderZ, "remainder_z", true, 0) \
  X(kFear, "fear", true, 0)              \
  X(kLeading, "leading", true, 0)        \
  X(kWaypoint, "waypoint", false, 0)     \
  X(kPlace, "place", false, 0)           \
  X(kCallTile, "call_tile", false, kNone)

enum Field : int {
#define DROVE_FIELD_ENUMERATOR(enumerator, ...) enumerator,
  DROVE_FIELDS(DROVE_FIELD_ENUMERATOR)
#undef DROVE_FIELD_ENUMERATOR
      kFieldCount
};

DROVE_FN Field remainder_field(int axis) { return static_cast<Field>(kRemainderX + axis); }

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

// One record in every lane.
template <class F, int D>
DROVE_FN Body<F, D> broadcast_body(const float* record) {
  if constexpr (Lanes<F>::kWidth == 1) {
    return load_body<F, D>(record);
  } else {
    return {Vec<F, D>::from(record), Vec<F, D>::from(record + D)};
  }
}

// Whole SIMD vectors may be read past the last agent.
inline constexpr u32 kPadding = 16;

struct Agents {
  float* bodies = nullptr;
  u32* columns[kFieldCount] = {};  // Null where no rule uses the field.
  size_t column_stride = 0;        // Those in use follow the ids at this distance.
  u32 column_count = 0;

  template <int D>
  DROVE_FN Record<2 * D>* records() const {
    return reinterpret_cast<Record<2 * D>*>(bodies);
  }
  template <int D>
  DROVE_FN float* record(size_t index) const {
    return records<D>()[index].values;
  }

  // Agent `index` and, in a wide lane, those after it.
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

  // The `place`th of the columns in use.
  DROVE_FN u32* column(u32 place) const { return columns[kId] + place * column_stride; }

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
    Lanes<F>::store(to.column(column) + target, Lanes<F>::load(from.column(column) + source), active);
  }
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
