// What a rule sees: the agents in the lanes, all of one species, and one neighbor at a time.
#pragma once

#include "kernels/math/random.h"
#include "kernels/rules/needs.h"
#include "kernels/step/step.h"

namespace drove::kernels {

// Added to every squared distance, so that 1 / r is finite and a neighbor at r = 0 adds nothing along its offset.
inline constexpr float kTinySquare = 1e-36f;
inline constexpr float kSamePoint = 1e-17f;

// In lanes that do not see it, `offset`, `velocity` and `weight` are zero, so most sums need no mask.
template <class F, int D>
struct Neighbor {
  Mask<F> seen;
  F weight;
  Vec<F, D> offset, velocity;
  F distance, inverse_distance;
  Vec<F, D> unmasked_velocity;

  DROVE_FN Mask<F> is_apart() const { return distance > kSamePoint; }
  // Equals `sum + velocity`, and spares masking it first.
  DROVE_FN Vec<F, D> add_velocity_to(const Vec<F, D>& sum) const {
    return Vec<F, D>::make([&](int a) { return add_where(seen, sum[a], unmasked_velocity[a]); });
  }
};

template <class F, int D>
struct Agent {
  using Real = F;
  using Bool = Mask<F>;
  using Vector = Vec<F, D>;
  using Motion = Body<F, D>;
  using Other = Neighbor<F, D>;
  static constexpr int kDimensions = D;

  const Step& step;
  const Species& species;
  u32 species_index;
  u32 index;  // Of the first lane, in `step.now`.
  Bool active;
  Vector position, velocity;
  Vector slope = Vector::zero();  // The ground's gradient.
  Real neighbors = 0.0f;          // Known once they are gathered.

  // What rules tell each other, and the move.
  Real spacing = 1.0f;                     // Scales the separation distance.
  Vector toward_fellows = Vector::zero();  // Set where it hears too few of them.
  Bool gone = Bool(false);
  u64 looked_for = 0;  // Nobody of these species is closer than `clearance`.
  Real clearance = 0.0f;

  DROVE_FN Agent(const Step& world, const Species& kind, u32 kind_index, u32 first, Bool lanes, const Body<F, D>& body)
      : step(world),
        species(kind),
        species_index(kind_index),
        index(first),
        active(lanes),
        position(body.position),
        velocity(body.velocity) {}

  // A column reads as it was when the step began, even after `set`, which writes it for the next step.
  DROVE_FN Word<F> get(Column<u32> column) const { return Lanes<F>::load(step.now.columns[column.index] + index); }
  DROVE_FN Real get(Column<float> column) const { return float_from(get(Column<u32>{column.index})); }
  DROVE_FN void set(Column<u32> column, Word<F> value) const {
    Lanes<F>::store(step.next.columns[column.index] + index, value, active);
  }
  DROVE_FN void set(Column<float> column, Real value) const { set(Column<u32>{column.index}, bits_of(value)); }
  DROVE_FN Word<F> id() const { return get(Column<u32>{kId}); }

  // Adds one to the event's counter for each lane in `where`: the counter of its own species, or of another.
  DROVE_FN void count(Event event, Bool where) const { count(event, where, species_index); }
  DROVE_FN void count(Event event, Bool where, u32 for_species) const {
    const u64 lanes = count_of(where && active);
    if (lanes > 0) atomic_add(step.events + event.index * kMaxSpecies + for_species, lanes);
  }

  DROVE_FN Real time() const { return static_cast<float>(step.status->step) * step.dt; }
  DROVE_FN Draw<F> random(Purpose purpose) const { return random(purpose, step.status->step); }
  DROVE_FN Draw<F> random(Purpose purpose, Word<F> moment) const { return {step.seed, purpose, id(), moment}; }
  DROVE_FN Vector random_direction(Purpose purpose) const { return random(purpose).template direction<D>(); }
  DROVE_FN Vector mean(const Vector& sum) const { return sum * (1.0f / max(neighbors, Real(1.0f))); }

  // The shortest way to a place.
  DROVE_FN Vector offset_to(const Vector& place) const {
    const Vector offset = place - position;
    if (!step.grid.wraps) return offset;
    return Vector::make([&](int a) { return nearest_image(offset[a], step.size[a]); });
  }

  // For logic that branches too much for lanes: runs `scalar(one, result)` on each agent where `wanted`.
  // It may change `result`, which starts as that lane of `values`, and may set `one.gone`.
  template <int N, class Scalar>
  DROVE_FN void one_by_one(Bool wanted, Vec<F, N>& values, const Scalar& scalar) {
    if constexpr (Lanes<F>::kWidth == 1) {
      if (wanted) scalar(*this, values);
    } else {
      constexpr u32 kWidth = Lanes<F>::kWidth;
      float lanes[N + 1][kWidth] = {};
      u64 waiting = (wanted && active).bits();
      if (waiting == 0) return;
      for (int k = 0; k < N; ++k) values[k].store(lanes[k]);
      for (; waiting != 0; waiting &= waiting - 1) {
        const int lane = lowest_bit(waiting);
        Agent<float, D> one(step, species, species_index, index + lane, true, step.now.body<float, D>(index + lane));
        auto result = Vec<float, N>::make([&](int k) { return lanes[k][lane]; });
        scalar(one, result);
        for (int k = 0; k < N; ++k) lanes[k][lane] = result[k];
        lanes[N][lane] = one.gone ? 1.0f : 0.0f;
      }
      for (int k = 0; k < N; ++k) values[k] = F::load(lanes[k]);
      gone = gone || F::load(lanes[N]) > 0.0f;
    }
  }
};

}  // namespace drove::kernels
