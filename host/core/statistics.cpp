#include "core/statistics.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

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

Statistics measure_species(const Engine& engine, u32 species) {
  const auto fetch = [&](const Totals* totals) { return download(engine.device(), totals, 1)[0]; };
  const Totals* positions_on_device = engine.sum<SumPositions>(species);
  engine.run(kernels::FindCenter{{}, positions_on_device, species});
  const Totals positions = fetch(positions_on_device);
  const Totals motion = fetch(engine.sum<SumMotion>(species));
  const Totals spacing = fetch(engine.sum<SumSpacing>(species));

  Statistics result;
  const u64 count = result.count = positions.sums[SumPositions::kCount].whole;
  Coordinates turn = {};
  for (int a = 0; a < engine.model().dimensions(); ++a) {
    result.centroid[a] = count > 0 ? engine.model().origin[a] + mean(positions, SumPositions::kPosition + a, count) : 0;
    result.heading[a] = mean(motion, SumMotion::kHeading + a, count);
    turn[a] = mean(motion, SumMotion::kTurn + a, count);
  }
  result.radius = std::sqrt(mean(motion, SumMotion::kSquaredRadius, count));
  result.speed = mean(motion, SumMotion::kSpeed, count);
  result.energy = mean(motion, SumMotion::kEnergyUsed, count);
  result.polarization = norm(result.heading);
  result.milling = norm(turn);
  result.neighbors = mean(spacing, SumSpacing::kNeighbors, count);
  result.nearest_neighbor = mean(spacing, SumSpacing::kNearest, spacing.sums[SumSpacing::kWithFellow].whole);
  return result;
}

// A rank's part of a group, named by the rank and the index of its root there.
using Part = std::pair<u32, u32>;

// Parts belong together where one rank's ghost is another rank's own agent.
std::map<Part, Part> join_parts(const Engine& engine, const std::vector<u32>& roots, const RowsView& rows) {
  Cluster& cluster = *engine.cluster();
  Cluster::Message ghosts;
  std::unordered_map<u32, u32> own_roots;
  for (size_t row = 0; row < rows.count; ++row) {
    if (engine.step().territory.owns_point(rows.position(row))) {
      own_roots.emplace(rows.word(kernels::kId, row), roots[row]);
    } else {
      ghosts.insert(ghosts.end(), {rows.word(kernels::kId, row), roots[row], static_cast<u32>(cluster.rank())});
    }
  }
  Cluster::Message links;
  for (const Cluster::Message& theirs : cluster.share(ghosts)) {
    for (size_t k = 0; k < theirs.size(); k += 3) {
      const auto own = own_roots.find(theirs[k]);
      if (own != own_roots.end())
        links.insert(links.end(), {static_cast<u32>(cluster.rank()), own->second, theirs[k + 2], theirs[k + 1]});
    }
  }
  std::map<Part, Part> parents;
  const auto top = [&](Part part) {
    for (auto up = parents.find(part); up != parents.end(); up = parents.find(part)) part = up->second;
    return part;
  };
  for (const Cluster::Message& theirs : cluster.share(links)) {
    for (size_t k = 0; k < theirs.size(); k += 4) {
      const Part a = top({theirs[k], theirs[k + 1]});
      const Part b = top({theirs[k + 2], theirs[k + 3]});
      if (a != b) parents[std::max(a, b)] = std::min(a, b);
    }
  }
  for (auto& entry : parents) entry.second = top(entry.second);
  return parents;
}

std::vector<std::pair<std::string, double>> named_values(const Statistics& s) {
  const auto real = [](std::uint64_t count) { return static_cast<double>(count); };
  return {{"count", real(s.count)},         {"centroid_x", s.centroid[0]}, {"centroid_y", s.centroid[1]},
          {"centroid_z", s.centroid[2]},    {"radius", s.radius},          {"speed", s.speed},
          {"polarization", s.polarization}, {"milling", s.milling},        {"nearest_neighbor", s.nearest_neighbor},
          {"neighbors", s.neighbors},       {"energy", s.energy},          {"arrivals", real(s.arrivals)},
          {"catches", real(s.catches)},     {"caught", real(s.caught)}};
}

}  // namespace

std::vector<Statistics> measure(Engine& engine) {
  engine.widen_borders(SumSpacing::kSights);
  std::vector<Statistics> result;
  for (const kernels::Events& events : engine.events()) {
    Statistics& species = result.emplace_back(measure_species(engine, static_cast<u32>(result.size())));
    species.arrivals = events.arrivals;
    species.catches = events.catches;
    species.caught = events.caught;
  }
  return result;
}

std::vector<std::vector<std::uint64_t>> find_groups(const Engine& engine) {
  engine.run(kernels::StartGroups{});
  engine.run(kernels::LinkGroups{});
  engine.run(kernels::FinishGroups{});
  const std::vector<u32> roots = download(engine.device(), engine.step().placed, engine.status().count);
  const Rows copy = engine.agents().read(engine.device(), 0, roots.size());
  const RowsView rows = copy.view();
  std::vector<u32> sizes(roots.size());
  for (size_t row = 0; row < rows.count; ++row)
    sizes[roots[row]] += engine.step().territory.owns_point(rows.position(row)) ? 1 : 0;
  Cluster::Message parts;
  for (u32 root = 0; root < sizes.size(); ++root) {
    if (sizes[root] > 0) parts.insert(parts.end(), {root, rows.word(kernels::kSpecies, root), sizes[root]});
  }

  Cluster* cluster = engine.cluster();
  const std::map<Part, Part> joined = cluster != nullptr ? join_parts(engine, roots, rows) : std::map<Part, Part>();
  const std::vector<Cluster::Message> all = cluster != nullptr ? cluster->share(parts) : std::vector(1, parts);
  std::vector<std::map<Part, u64>> totals(engine.model().species.size());
  for (u32 rank = 0; rank < all.size(); ++rank) {
    for (size_t k = 0; k < all[rank].size(); k += 3) {
      const Part part = {rank, all[rank][k]};
      totals[all[rank][k + 1]][joined.contains(part) ? joined.at(part) : part] += all[rank][k + 2];
    }
  }
  std::vector<std::vector<std::uint64_t>> groups(totals.size());
  for (size_t k = 0; k < totals.size(); ++k) {
    for (const auto& entry : totals[k]) groups[k].push_back(entry.second);
    std::ranges::sort(groups[k], std::greater());
  }
  return groups;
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
  }
  all.polarization = norm(all.heading);
  return all;
}

std::vector<std::string> measurement_names(bool with_groups) {
  std::vector<std::string> names;
  for (const auto& entry : named_values({})) names.push_back(entry.first);
  if (with_groups) names.insert(names.end(), {"groups", "largest_group", "median_group"});
  return names;
}

std::vector<std::vector<double>> measurements_of(World& world, bool with_groups) {
  std::vector<std::vector<double>> result;
  for (const Statistics& species : world.statistics()) {
    result.emplace_back();
    for (const auto& entry : named_values(species)) result.back().push_back(entry.second);
  }
  if (!with_groups) return result;
  auto values = result.begin();
  for (const std::vector<std::uint64_t>& sizes : world.groups()) {
    for (const std::uint64_t figure :
         {sizes.size(), sizes.empty() ? 0 : sizes.front(), sizes.empty() ? 0 : sizes[sizes.size() / 2]}) {
      values->push_back(static_cast<double>(figure));
    }
    ++values;
  }
  return result;
}

}  // namespace drove
