// The stages behind World::statistics, the neighbor counts and the map of visits.
#pragma once

#include "kernels/space/nearest.h"
#include "kernels/stages/center.h"
#include "kernels/stages/run_stage.h"

namespace drove::kernels {

struct SumMotion : SpeciesReduction {
  enum { kSquaredRadius, kSpeed, kEnergyUsed, kHeading, kTurn = kHeading + 3, kSums = kTurn + 3 };
  float center[3];  // The species' mean position.

  template <int D>
  DROVE_FN void run(const Step& step, u32 index, Totals& totals) const {
    const Body<float, D> body = step.now.body<float, D>(index);
    const Vec<float, D> offset = agent_at<D>(step, index).offset_between(Vec<float, D>::from(center), body.position);
    const Vec<float, D> heading = unit(body.velocity);
    const Vec<float, D> outward = unit(offset);
    totals.sums[kSquaredRadius].add(dot(offset, offset));
    totals.sums[kSpeed].add(length(body.velocity));
    totals.sums[kEnergyUsed].add(float_from(step.now.columns[kEnergy][index]));
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const int b = (a + 1) % D;
      totals.sums[kHeading + a].add(heading[a]);
      if (D == 3 || a == 0) totals.sums[kTurn + a].add(outward[a] * heading[b] - outward[b] * heading[a]);
    }
  }
};

template <class F, int D>
DROVE_FN Word<F> count_neighbors(Agent<F, D> agent) {
  if (!agent.species.sees_through_walls) agent.look_at_walls();
  Word<F> count = 0U;
  VisitNeighbors()(Sight<Filter::kEverything, F, D>(agent),
                   [&](const auto& other) { count = select(other.seen, count + 1U, count); });
  return agent.species.most_neighbors > 0 ? min(count, Word<F>(agent.species.most_neighbors)) : count;
}

struct SumSpacing : SpeciesReduction {
  enum { kNeighbors, kWithNearest, kNearest, kSums };
  static constexpr float kSights = 16;  // The range of the search for the nearest agent of the same species, in sights.
  bool with_nearest;

  template <class F, int D>
  DROVE_FN void run_on(Agent<F, D> agent, Totals& totals) const {
    const Nearest<F, D> closest(agent.step, agent.index, agent.position, agent.active,
                                with_nearest ? 1ULL << species : 0, kSights * agent.species.sight);
    Vec<F, 2> found = {{float_from(count_neighbors(agent)), select(closest.found(), closest.distance(), F(-1.0f))}};
    agent.one_by_one(agent.active, found, [&](const auto& /*one*/, const Vec<float, 2>& lane) {
      totals.sums[kNeighbors].whole += bits_of(lane[0]);
      if (lane[1] < 0) return;
      ++totals.sums[kWithNearest].whole;
      totals.sums[kNearest].add(lane[1]);
    });
  }
};

struct SumColumn : SpeciesReduction {
  enum { kValue, kSums };
  u32 column;
  bool is_real;

  template <int D>
  DROVE_FN void run(const Step& step, u32 index, Totals& totals) const {
    const u32 word = step.now.columns[column][index];
    if (is_real) {
      totals.sums[kValue].add(float_from(word));
    } else {
      totals.sums[kValue].whole += word;
    }
  }
};

struct CountVisits : PerAgent {
  Raster raster;
  u64* visits;

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    const Point place = {{position[0], position[1]}};
    if (raster.covers(place) && step.subdomain.owns(position)) atomic_add(visits + raster.index(place), 1ULL);
  }
};

struct CountNeighbors : PerAgent {
  u32* counts;  // For each agent.

  template <class F, int D>
  DROVE_FN void run_on(const Agent<F, D>& agent) const {
    Lanes<F>::store(counts + agent.index, count_neighbors(agent), agent.active);
  }
};

}  // namespace drove::kernels
