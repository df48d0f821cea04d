// From an acceleration to the next position: limits, slope correction, energy, the world's edge and obstacles.
#pragma once

#include "kernels/step/species.h"

namespace drove::kernels {

// A coordinate, and what rounding it to a float left out.
template <class F>
struct Exact {
  F value, remainder;

  // Knuth's two-sum.
  static DROVE_FN Exact sum(F a, F b) {
    const F total = a + b;
    const F from_b = total - a;
    return {total, (a - (total - from_b)) + (b - from_b)};
  }
};

template <class F, int D>
DROVE_FN Vec<F, D> next_velocity(const Agent<F, D>& agent, const Vec<F, D>& acceleration) {
  const Vec<F, D> free = mad(acceleration, agent.step.dt, agent.velocity);
  const auto damped = Vec<F, D>::make([&](int a) { return free[a] * agent.species.kept_velocity[a]; });
  return clamp_length(damped, F(agent.species.max_speed));
}

template <class F>
DROVE_FN F walking_cost(const Species& species, F slope) {
  const F fitted = clamp(slope, -0.45f, 0.45f);
  F cost = species.walking_cost[0];
  DROVE_UNROLL
  for (int k = 1; k < Species::kCostTerms; ++k) cost = mad(cost, fitted, F(species.walking_cost[k]));
  return cost;
}

// Rounds to a multiple of Step::grain.
template <class F>
DROVE_FN F on_grain(const Step& step, F x) {
  return round(x * step.grains_per_meter) * step.grain;
}

// Wraps or reflects a coordinate back into a closed world, even from several of the world's lengths outside it.
// `carries` says whether the world keeps remainders.
template <class F>
DROVE_FN void cross_edge(const Step& step, int axis, bool carries, Exact<F>& x, F& velocity) {
  const float size = step.size[axis];
  // One comparison tests 0 <= x < size, because negative floats are the largest when read as unsigned words.
  if (!any(!(bits_of(x.value) < bits_of(size)))) return;
  const bool wraps = step.boundary == Boundary::kWrap;
  const Mask<F> at_edge = x.value == size && (wraps ? x.remainder >= 0.0f : x.remainder > 0.0f);
  const Mask<F> outside = x.value < 0.0f || x.value > size || at_edge;
  const F laps = floor(x.value / size);
  const Mask<F> mirrored = wraps ? Mask<F>(false) : outside && floor(laps * 0.5f) * 2.0f < laps;
  const F sign = select(mirrored, F(-1.0f), F(1.0f));
  Exact<F> back = Exact<F>::sum(x.value * sign, select(mirrored, laps + 1.0f, -laps) * size);
  if (carries) back = Exact<F>::sum(back.value, back.remainder + x.remainder * sign);
  const Mask<F> fits =
      back.value >= 0.0f && (back.value < size || (back.value == size && Mask<F>(carries) && back.remainder < 0.0f));
  const F rim = wraps ? F(0.0f) : clamp(back.value, 0, size);
  x = {select(outside, select(fits, back.value, rim), x.value),
       select(outside, only(fits, back.remainder), x.remainder)};
  velocity = velocity * sign;
}

// Stops a move that meets a wall, and slides along it if that way is free. Returns whether it met one.
DROVE_FN bool meet_walls(const BasicAgent<float, 2>& one, Point& target, Point& velocity) {
  const Step& step = one.step;
  const Point move = one.offset_to(target);
  Hit hit;
  // A move across a periodic boundary is checked twice: from where it starts, and from the image of that point.
  const int sides = is_zero(move - (target - one.position)) ? 1 : 2;
  DROVE_NO_UNROLL
  for (int side = 0; side < sides && !hit; ++side) {
    hit = step.walls.first_hit(one.species_index, side == 0 ? one.position : target - move, move);
  }
  if (!hit) return false;

  const Point along = left_of(hit.normal);
  float slide = dot(move, along);
  velocity = mad(hit.normal, -min(dot(velocity, hit.normal), 0.0f), velocity);
  // An agent that heads straight at a circle's center would not slide at all, and would be stuck. So nudge it aside.
  if (hit.round && abs(slide) < 0.01f * length(move)) slide = -0.1f * length(move);
  const Point slid = mad(along, slide, hit.normal * (0.5f * step.walls.skin));
  target = Point::make([&](int a) { return one.position[a] + on_grain(step, slid[a]); });
  const bool in_world = step.boundary == Boundary::kOpen ||
                        (target[0] >= 0 && target[1] >= 0 && target[0] < step.size[0] && target[1] < step.size[1]);
  if (!in_world || step.walls.first_hit(one.species_index, one.position, target - one.position)) {
    target = one.position;
    velocity = {};
  }
  return true;
}

// Writes the agent to `step.next`, with its new `velocity`, and returns where it now is.
template <bool kWalls, class F, int D>
DROVE_FN Body<F, D> move(Agent<F, D>& agent, Vec<F, D> velocity) {
  const Step& step = agent.step;
  const Vec<F, D> pace = step.explicit_integrator ? agent.velocity : velocity;
  const F speed = length(pace);
  F time = step.dt;
  F cost = agent.species.walking_cost[Species::kCostTerms - 1];
  if (step.ground.gradients != nullptr) {
    const F slope = only(speed > 0.0f, dot(pace, agent.slope) / speed);
    time = time / sqrt(mad(slope, slope, F(1.0f)));
    cost = walking_cost(agent.species, slope);
  }
  const F energy = mad(cost, speed * step.dt, agent.get(Column<float>{kEnergy}));
  agent.set(Column<float>{kEnergy}, energy);

  const bool carries = step.now.columns[kRemainderX] != nullptr;
  Vec<F, D> position;
  Vec<F, D> remainder;
  F farthest = (energy + dot(velocity, velocity)) * 0.0f;  // NaN unless both are finite.
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    const F delta = on_grain(step, pace[a] * time);
    Exact<F> x = {agent.position[a] + delta, 0.0f};
    if (carries) x = Exact<F>::sum(agent.position[a], delta + agent.get(remainder_column(a)));
    farthest = farthest + abs(x.value);
    if (step.boundary != Boundary::kOpen) cross_edge(step, a, carries, x, velocity[a]);
    position[a] = x.value;
    remainder[a] = x.remainder;
  }

  const Mask<F> finite = farthest < kFarthest;

  if constexpr (kWalls && D == 2) {
    if (step.walls.starts != nullptr) {
      const F reach = max(abs(position[0] - agent.position[0]), abs(position[1] - agent.position[1]));
      const Mask<F> may_wrap = reach > 0.49f * min(step.size[0], step.size[1]);
      Vec<F, 6> state = {{position[0], position[1], velocity[0], velocity[1], remainder[0], remainder[1]}};
      agent.one_by_one(finite && (may_wrap || step.walls.are_near(agent.position, reach)), state,
                       [](const BasicAgent<float, 2>& one, Vec<float, 6>& lane) {
                         Point to = {{lane[0], lane[1]}};
                         Point with = {{lane[2], lane[3]}};
                         if (meet_walls(one, to, with)) lane = {{to[0], to[1], with[0], with[1], 0, 0}};
                       });
      position = {{state[0], state[1]}};
      velocity = {{state[2], state[3]}};
      remainder = {{state[4], state[5]}};
    }
  }

  // Reports the lowest id whose state is not finite. The sort then keeps the old state.
  auto nothing = Vec<F, 1>::zero();
  agent.one_by_one(!finite, nothing, [](auto& one, auto&) {
    atomic_min(&one.step.status->faulty_id, one.id());
    one.remove(true);
  });

  // SIMD lanes add zeros where scalar lanes add nothing, which can turn -0 into +0. Adding 0 here makes every stored
  // zero +0. Tiny velocities become 0, because damping would turn them into denormals, which are slow.
  const Body<F, D> body = {position + Vec<F, D>::zero(),
                           Vec<F, D>::make([&](int a) { return only(abs(velocity[a]) > 1e-15f, velocity[a]); })};
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    if (carries) agent.set(remainder_column(a), remainder[a] + 0.0f);
  }
  step.next.set_body(agent.index, body, agent.active);
  return body;
}

}  // namespace drove::kernels
