// The stages behind World::statistics, the neighbor counts and the map of visits.
#pragma once

#include "kernels/space/nearest.h"
#include "kernels/stages/center.h"
#include "kernels/stages/run_stage.h"

namespace drove::kernels {

struct SumMotion : SpeciesReduction {
  enum { kSquaredRadius, kSpeed, kEnergyUsed, kHeading, kTurn = kHeading + 3, kSums = kTurn + 3 };
  float center[3];  // The species' mean position.

  template <class F, int D>
  DROVE_FN void run_on(const Agent<F, D>& agent, Totals& totals) const {
    const Vec<F, D> offset = agent.offset_between(Vec<F, D>::from(center), agent.position);
    const Vec<F, D> heading = unit(agent.velocity);
    const Vec<F, D> outward = unit(offset);
    const auto add = [&](int sum, F value) { totals.sums[sum].add(value, agent.active); };
    add(kSquaredRadius, dot(offset, offset));
    add(kSpeed, length(agent.velocity));
    add(kEnergyUsed, agent.get(Column<float>{kEnergy}));
    DROVE_UNROLL
    for (int a = 0; a < D; ++a) {
      const int b = (a + 1) % D;
      add(kHeading + a, heading[a]);
      if (D == 3 || a == 0) add(kTurn + a, outward[a] * heading[b] - outward[b] * heading[a]);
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
    Word<F> neighbors = 0U;
    F square = agent.species.sight * agent.species.sight;
    Mask<F> found(false);
    const bool is_plain = agent.species.loop != Loop::kSkipped && agent.species.loop != Loop::kGeneral &&
                          agent.species.view_cosine <= -1 && agent.step.species_count == 1 &&
                          agent.species.friends != 0;
    if (is_plain) {
      const F sight_square = square;
      look_around(agent, neighbors, square);
      found = square < sight_square;
    } else {
      neighbors = count_neighbors(agent);
    }
    totals.sums[kNeighbors].whole += static_cast<u64>(total_of(neighbors, agent.active));
    if (!with_nearest) return;
    F distance = sqrt(square);
    if (const Mask<F> lonely = agent.active && !found; any(lonely)) {
      const Nearest<F, D> closest(agent.step, agent.index, agent.position, lonely, 1ULL << species,
                                  kSights * agent.species.sight);
      distance = select(found, distance, closest.distance());
      found = found || closest.found();
    }
    totals.sums[kWithNearest].whole += count_of(agent.active && found);
    totals.sums[kNearest].add(distance, agent.active && found);
  }

 private:
  // Where everyone in sight is a neighbor and of the same species, one short loop finds both figures.
  template <class F, int D>
  static DROVE_FN void look_around(const Agent<F, D>& agent, Word<F>& neighbors, F& nearest_square) {
    const Sight<Filter::kNotSelf, F, D> sight(agent);
    sight.for_each_range([&](u32 begin, u32 end, const Vec<F, D>& center) {
      for (u32 other = begin; other < end; ++other) {
        const Vec<F, D> offset = broadcast_body<F, D>(agent.step.now.template record<D>(other)).position - center;
        const F square = dot(offset, offset);
        const Mask<F> seen = sight.reaches(square, other);
        neighbors = select(seen, neighbors + 1U, neighbors);
        nearest_square = select(seen, min(square, nearest_square), nearest_square);
      }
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
  u64 species = ~0ULL;

  template <int D>
  DROVE_FN void run(const Step& step, u32 index) const {
    const Vec<float, D> position = step.now.body<float, D>(index).position;
    const Point place = {{position[0], position[1]}};
    if (!is_among(species, step.now.species(index))) return;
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
