#include "core/engine/statistics.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace drove {
namespace {

using kernels::SumMotion;
using kernels::SumPositions;
using kernels::SumSpacing;
using kernels::Totals;

double mean(const Totals& totals, int sum, u64 count) {
  const kernels::FixedSum& fixed = totals.sums[sum];
  const double total = static_cast<double>(static_cast<std::int64_t>(fixed.whole)) +
                       static_cast<double>(fixed.fraction) / kernels::FixedSum::kOne;
  return count > 0 ? total / static_cast<double>(count) : 0;
}

double norm(const Coordinates& v) { return std::sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]); }

// The place opposite the circular mean, where the fewest agents are. It is rounded, because atan2's last bits differ
// between C libraries.
float cut_along(const Totals& angles, int axis, float size) {
  constexpr double kSteps = 256;
  const double turns = std::atan2(mean(angles, kernels::SumAngles::kSine + axis, 1),
                                  mean(angles, kernels::SumAngles::kCosine + axis, 1)) /
                       (2 * std::numbers::pi);
  const double rounded = std::round(turns * kSteps) / kSteps;
  return static_cast<float>(rounded - std::floor(rounded)) * size;
}

Statistics measure_species(const Engine& engine, const StageRunner& world, u32 species, bool with_nearest) {
  const auto reduce = [&](const auto& stage) {
    world.reduce(stage);
    return download(engine.device(), stage.target, 1)[0];
  };
  const kernels::SpeciesReduction members = {{{}, engine.totals()}, species};
  const Model& model = engine.model();
  SumPositions sum_positions = {members};
  if (model.wraps()) {
    const Totals angles = reduce(kernels::SumAngles{members});
    for (int a = 0; a < model.dimensions(); ++a) sum_positions.cut[a] = cut_along(angles, a, model.step.size[a]);
  }
  const Totals positions = reduce(sum_positions);
  const u64 count = positions.sums[SumPositions::kCount].whole;
  // In a wrapping world, those below the cut are shifted by one period, so that a herd across the edge is one piece.
  Coordinates middle = {};
  for (int a = 0; a < model.dimensions(); ++a) {
    middle[a] = mean(positions, SumPositions::kPosition + a, count) +
                mean(positions, SumPositions::kBelowCut + a, count) * model.step.size[a];
    if (model.wraps() && middle[a] >= model.step.size[a]) middle[a] -= model.step.size[a];
  }
  const auto center = [&](int a) {
    return model.wraps() ? static_cast<float>(middle[a]) : SumPositions::mean(positions, a);
  };
  const Totals motion = reduce(SumMotion{members, {center(0), center(1), center(2)}});
  const Totals spacing = reduce(SumSpacing{members, with_nearest});

  Statistics result;
  result.count = count;
  Coordinates turn = {};
  for (int a = 0; a < engine.model().dimensions(); ++a) {
    result.centroid[a] = count > 0 ? model.origin[a] + middle[a] : 0;
    result.heading[a] = mean(motion, SumMotion::kHeading + a, count);
    turn[a] = mean(motion, SumMotion::kTurn + a, count);
  }
  result.radius = std::sqrt(mean(motion, SumMotion::kSquaredRadius, count));
  result.speed = mean(motion, SumMotion::kSpeed, count);
  result.energy = mean(motion, SumMotion::kEnergyUsed, count);
  result.polarization = norm(result.heading);
  result.milling = norm(turn);
  result.neighbors = mean(spacing, SumSpacing::kNeighbors, count);
  result.nearest_neighbor = mean(spacing, SumSpacing::kNearest, spacing.sums[SumSpacing::kWithNearest].whole);
  for (const ColumnInfo& column : model.known_columns) {
    if (!column.is_own_state() || !model.own_statistics.contains(column.name)) continue;
    const bool is_used = model.columns.has(column.index);
    result.own[column.name] = is_used ? mean(reduce(kernels::SumColumn{members, column.index, column.is_real}),
                                             kernels::SumColumn::kValue, count)
                                      : 0;
  }
  return result;
}

}  // namespace

std::vector<Statistics> measure(Engine& engine, bool with_nearest) {
  if (with_nearest) engine.widen_borders(SumSpacing::kSights);
  kernels::Step step = engine.step();
  const StageRunner world = {engine.device(), step, engine.stages().species, engine.status(), engine.cluster()};
  // The step's own Presence has only the species that rules search for.
  Buffer<u64> words;
  if (with_nearest) {
    const u64 everyone = engine.model().all_species();
    const DeclaredSearch search = {everyone, everyone, SumSpacing::kSights * step.longest_sight};
    words = {engine.device(), presence_words(engine.status().count)};
    step.presence = presence_for(engine.model(), {&search, 1}, {words.data(), words.size()});
    world.run_on_agents(kernels::MarkPresence{});
  }
  std::vector<Statistics> result;
  const EventCounts events = engine.events();
  for (u32 k = 0; k < engine.model().species.size(); ++k) {
    Statistics& species = result.emplace_back(measure_species(engine, world, k, with_nearest));
    species.arrivals = events.at("arrivals")[k];
    species.catches = events.at("catches")[k];
    species.caught = events.at("caught")[k];
    for (const auto& [name, counts] : events) {
      if (engine.model().own_statistics.contains(name)) species.own[name] = static_cast<double>(counts[k]);
    }
  }
  return result;
}

Statistics combined(const std::vector<Statistics>& species) {
  Statistics all;
  for (const Statistics& one : species) all.count += one.count;
  for (const Statistics& one : species) {
    const double share = static_cast<double>(one.count) / static_cast<double>(std::max<u64>(all.count, 1));
    for (int a = 0; a < 3; ++a) all.heading[a] += share * one.heading[a];
    all.speed += share * one.speed;
    all.energy += share * one.energy;
    all.neighbors += share * one.neighbors;
    all.arrivals += one.arrivals;
    all.catches += one.catches;
    all.caught += one.caught;
  }
  all.polarization = norm(all.heading);
  return all;
}

}  // namespace drove
