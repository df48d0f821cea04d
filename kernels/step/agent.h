// An agent, as a rule sees it. `F` is the lane type: in a SIMD vector this stands for several agents of one species.
#pragma once

#include "kernels/math/random.h"
#include "kernels/rules/needs.h"
#include "kernels/step/child.h"
#include "kernels/step/near_walls.h"
#include "kernels/step/neighbor.h"
#include "kernels/step/path.h"
#include "kernels/step/spread.h"

namespace drove::kernels {

// What is known about an agent as the step begins, and the ways to write its state for the next one.
template <class F, int D>
struct BasicAgent {
  using Real = F;
  using Bool = Mask<F>;
  using Vector = Vec<F, D>;
  static constexpr int kDimensions = D;

  const Step& step;
  const Species& species;
  u32 species_index;
  u32 index;    // Of the first lane, in `step.now`.
  Bool active;  // The lanes that hold an agent to step. The others compute values that are thrown away.
  Vector position, velocity;
  Bool gone = Bool(false);  // It leaves the world at the end of this step.

  template <class AnyStep>  // A template only so that `Species` may still be incomplete here.
  DROVE_FN BasicAgent(const AnyStep& world, u32 kind, u32 first, Bool lanes, const Body<F, D>& body)
      : step(world),
        species(world.species[kind]),
        species_index(kind),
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
  DROVE_FN Real get(const Spread& spread) const { return spread.of<F>(step.seed, step.now, index); }
  DROVE_FN Word<F> id() const { return get(Column<u32>{kId}); }

  // Counts the event for each lane in `where`, and tells the host of it.
  DROVE_FN void count(Event event, Bool where) const {
    count(event, where, species_index);
    tell(event, where, kNone);
  }
  // Only puts it in World::events, with the id of another agent that took part.
  DROVE_FN void tell(Event event, Bool where, Word<F> other) const {
    if (step.event_log.records == nullptr) return;
    F others[] = {float_from(other)};
    Lanes<F>::for_each_lane(where && active, others, [&](u32 lane, float(&own)[1]) {
      step.event_log.add(
          {event.index, species_index, step.status->step, step.now.columns[kId][index + lane], bits_of(own[0])});
      return false;
    });
  }
  // Only counts it, for any species.
  DROVE_FN void count(Event event, Bool where, u32 for_species) const {
    const u64 lanes = count_of(where && active);
    if (lanes > 0) atomic_add(step.events + event.index * step.species_count + for_species, lanes);
  }
  DROVE_FN void remove(Bool where) { gone = gone || where; }

  DROVE_FN Real time() const { return static_cast<float>(step.status->step) * step.dt; }
  DROVE_FN Draw<F> random(Purpose purpose) const { return random(purpose, step.status->step); }
  // With `counter` in place of the step's number. The same counter gives the same numbers on every step.
  DROVE_FN Draw<F> random(Purpose purpose, Word<F> counter) const { return {step.seed, purpose, id(), counter}; }
  DROVE_FN Vector random_direction(Purpose purpose) const { return random(purpose).template direction<D>(); }

  // In a wrapping world, the shortest way may cross the boundary.
  DROVE_FN Vector offset_to(const Vector& place) const { return offset_between(position, place); }
  DROVE_FN Vector offset_between(const Vector& from, const Vector& to) const {
    const Vector offset = to - from;
    if (!step.grid.wraps) return offset;
    return Vector::make([&](int a) { return nearest_image(offset[a], step.size[a]); });
  }
};

// Adds what the step works out along the way.
template <class F, int D>
struct Agent : BasicAgent<F, D> {
  using BasicAgent<F, D>::BasicAgent;
  using Other = KnownNeighbor<F, D>;
  using Motion = Body<F, D>;

  NearWalls<F> walls;  // See `look_at_walls`.

  // Both are known from `choose_course` on.
  Vec<F, D> slope = Vec<F, D>::zero();  // The ground's gradient.
  F neighbors = 0.0f;                   // How many there are.

  // Rules tell each other these. They are written only in `sense` and read only after it, so the order of the rules
  // does not matter.
  F spacing = 1.0f;                         // Multiplies the distance that it keeps from others.
  Vec<F, D> to_rejoin = Vec<F, D>::zero();  // The direction to its herd, if a rule wants it to go there.
  F enemy_clearance = 0.0f;                 // No enemy is closer than this.

  Vec<F, D> course = Vec<F, D>::zero();        // The direction of the way to its goal. Written in `choose_course`.
  Vec<F, D> acceleration = Vec<F, D>::zero();  // Of all rules and the host together. Known in `set_velocity`.
  // Where its move would end if the world had no edges; see `for_each_leg`. Known in `after_move`.
  Vec<F, D> path_end = Vec<F, D>::zero();
  F effort = 0.0f;  // The energy that the move took, in J/kg. Known in `after_move`.
  Mask<F> has_child = Mask<F>(false);

  bool has_large_stack = true;  // A constant in each kernel; see kLargeStackBytes.

  // The mean over the neighbors, from their sum.
  DROVE_FN Vec<F, D> mean(const Vec<F, D>& sum) const { return sum * (1.0f / max(neighbors, F(1.0f))); }

  // The child is a copy of the agent as the step began, with a new id and no energy spent. An agent has at most one
  // child in a step, so only the first call for it takes effect.
  DROVE_FN Child<F, D> give_birth(Birth birth, Mask<F> where) {
    const Child<F, D> child(this->step, this->index,
                            where && this->active && !has_child && Mask<F>(birth.is_declared()));
    has_child = has_child || child.born;
    return child;
  }

  // Fills in `walls`, which then saves tests in the neighbor loop and in the move.
  DROVE_FN void look_at_walls() {
    if (D == 2 && !this->step.walls.is_empty())
      walls = NearWalls<F>::around(this->step, this->species_index, this->active,
                                   {{this->position[0], this->position[1]}}, this->species.sight);
  }

  // For logic that branches too much for SIMD lanes: runs `work(one, result)` on each agent where `wanted`.
  // On every back end, `one` is a new BasicAgent<float, D> as the step began, and `result` is that agent's part of
  // `values`. Pass per-agent inputs and results through it, and capture only what all lanes share. `one.set`,
  // `one.count` and `one.remove` take effect.
  template <int N, class Work>
  DROVE_FN void one_by_one(Mask<F> wanted, Vec<F, N>& values, const Work& work) {
    const Step& step = this->step;
    this->remove(Lanes<F>::for_each_lane(wanted && this->active, values.axes, [&](u32 lane, float(&own)[N]) {
      const u32 index = this->index + lane;
      BasicAgent<float, D> one(step, this->species_index, index, true, step.now.template body<float, D>(index));
      auto result = Vec<float, N>::from(own);
      work(one, result);
      DROVE_UNROLL
      for (int k = 0; k < N; ++k) own[k] = result[k];
      return one.gone;
    }));
  }
};

}  // namespace drove::kernels
