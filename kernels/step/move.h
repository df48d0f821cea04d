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

// Turns `wanted` back toward the agent's heading, until they are at most the species' `max_turn` apart.
template <class F, int D>
DROVE_FN Vec<F, D> limit_turn(const Agent<F, D>& agent, const Vec<F, D>& wanted) {
  const float cosine = agent.species.sharpest_turn[0];
  const float sine = agent.species.sharpest_turn[1];
  const Vec<F, D> heading = unit(agent.velocity);
  const F ahead = dot(wanted, heading);
  Vec<F, D> side = mad(heading, -ahead, wanted);
  const F aside = length(side);
  const Mask<F> too_sharp = !is_zero(heading) && aside * cosine > ahead * sine;
  if (!any(too_sharp)) return wanted;
  // One that wants to go straight back turns left, or east if it is flying straight up or down.
  const Vec<F, D> left = select(is_zero(left_of(heading)), Vec<F, D>::planar(1.0f, 0.0f), left_of(heading));
  side = unit(select(aside < -1e-3f * ahead, left, side));
  return select(too_sharp, mad(side, F(sine), heading * cosine) * length(wanted), wanted);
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

// The first wall on a path. Its normal is as if the world had no edges. A path that is too long to follow is stopped.
DROVE_FN Hit first_wall(const BasicAgent<float, 2>& one, Point end) {
  const Point move = end - one.position;
  Hit first;
  const bool is_followed = for_each_leg(one.step, one.position, end, [&](const Leg<2>& leg) {
    const Point way = leg.to - leg.from;
    const Hit hit = one.step.walls.first_hit(one.species_index, leg.from, way);
    if (!(hit.fraction < first.fraction)) return;
    first = hit;
    first.normal = Point::make([&](int a) { return way[a] * move[a] < 0 ? -hit.normal[a] : hit.normal[a]; });
  });
  return first || is_followed ? first : Hit{0, -unit(move)};
}

// Stops a move that meets a wall, and slides along it if that way is free. Returns whether it met one.
DROVE_FN bool meet_walls(const BasicAgent<float, 2>& one, Point& end, Point& velocity) {
  DROVE_NO_UNROLL
  for (int attempt = 0; attempt < 2; ++attempt) {
    const Hit hit = first_wall(one, end);
    if (!hit) return attempt > 0;
    const Point move = end - one.position;
    const Point along = left_of(hit.normal);
    float slide = dot(move, along);
    velocity = mad(hit.normal, -min(dot(velocity, hit.normal), 0.0f), velocity);
    // An agent that heads straight at a circle's center would not slide at all, and would be stuck. So nudge it aside.
    if (hit.round && abs(slide) < 0.01f * length(move)) slide = -0.1f * length(move);
    const Point slid = mad(along, slide, hit.normal * (0.5f * one.step.walls.skin));
    end = Point::make([&](int a) { return one.position[a] + on_grain(one.step, slid[a]); });
  }
  end = one.position;
  velocity = {};
  return true;
}

// `end` is where the agent would be if the world had no edges.
template <class F>
DROVE_FN void stop_at_walls(Agent<F, 2>& agent, Mask<F> lanes, Exact<F> (&end)[2], Vec<F, 2>& velocity) {
  const Step& step = agent.step;
  const F reach = max(abs(end[0].value - agent.position[0]), abs(end[1].value - agent.position[1]));
  const auto wraps_along = [&](int a) {
    return Mask<F>(step.grid.wraps) && (end[a].value < 0.0f || end[a].value > step.size[a]);
  };
  Vec<F, 6> state = {{end[0].value, end[1].value, velocity[0], velocity[1], end[0].remainder, end[1].remainder}};
  Mask<F> near = lanes && agent.walls.nearest < mad(reach, F(1.5f), F(step.walls.skin));
  if (any(near)) near = near && step.walls.are_near(agent.position, reach);
  agent.one_by_one(near || (lanes && (wraps_along(0) || wraps_along(1))), state,
                   [](const BasicAgent<float, 2>& one, Vec<float, 6>& lane) {
                     Point to = {{lane[0], lane[1]}};
                     Point with = {{lane[2], lane[3]}};
                     if (meet_walls(one, to, with)) lane = {{to[0], to[1], with[0], with[1], 0, 0}};
                   });
  end[0] = {state[0], state[4]};
  end[1] = {state[1], state[5]};
  velocity = {{state[2], state[3]}};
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
  agent.effort = cost * speed * step.dt;
  const F energy = mad(cost, speed * step.dt, agent.get(Column<float>{kEnergy}));
  agent.set(Column<float>{kEnergy}, energy);

  const bool carries = step.now.columns[kRemainderX] != nullptr;
  Exact<F> end[D];
  F farthest = (energy + dot(velocity, velocity)) * 0.0f;  // NaN unless both are finite.
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    const F delta = on_grain(step, pace[a] * time);
    end[a] = {agent.position[a] + delta, 0.0f};
    if (carries) end[a] = Exact<F>::sum(agent.position[a], delta + agent.get(remainder_column(a)));
    farthest = farthest + abs(end[a].value);
  }
  const Mask<F> finite = farthest < kFarthest;
  if constexpr (kWalls && D == 2) {
    if (!step.walls.is_empty()) stop_at_walls(agent, finite, end, velocity);
  }
  agent.path_end = Vec<F, D>::make([&](int a) { return end[a].value; });
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    if (step.boundary != Boundary::kOpen) cross_edge(step, a, carries, end[a], velocity[a]);
  }

  // Reports the lowest id whose state is not finite. The sort then keeps the old state.
  auto nothing = Vec<F, 1>::zero();
  agent.one_by_one(!finite, nothing, [](auto& one, auto&) {
    atomic_min(&one.step.status->faulty_id, one.id());
    one.remove(true);
  });

  // SIMD lanes add zeros where scalar lanes add nothing, which can turn -0 into +0. Adding 0 here makes every stored
  // zero +0. Tiny velocities become 0, because damping would turn them into denormals, which are slow.
  const Body<F, D> body = {Vec<F, D>::make([&](int a) { return end[a].value + 0.0f; }),
                           Vec<F, D>::make([&](int a) { return only(abs(velocity[a]) > 1e-15f, velocity[a]); })};
  DROVE_UNROLL
  for (int a = 0; a < D; ++a) {
    if (carries) agent.set(remainder_column(a), end[a].remainder + 0.0f);
  }
  step.next.set_body(agent.index, body, agent.active);
  return body;
}

}  // namespace drove::kernels
