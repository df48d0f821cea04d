#include "core/engine/groups.h"

#include <algorithm>
#include <unordered_map>

namespace drove {
namespace {

// The part of a group that one rank found, identified by (rank, index of its union-find root on that rank).
using Part = std::pair<u32, u32>;

// Merges parts across ranks: two are in the same group if a ghost in one is an owned agent in the other. Maps each
// merged part to its group's representative, which has no entry itself.
std::map<Part, Part> join_parts(const Engine& engine, const std::vector<u32>& roots, const RowsView& rows) {
  Cluster& cluster = *engine.cluster();
  Cluster::Message ghosts;
  std::unordered_map<u32, u32> own_roots;
  for (size_t row = 0; row < rows.count; ++row) {
    if (engine.step().subdomain.owns_point(rows.position(row))) {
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

}  // namespace

std::vector<std::vector<std::uint64_t>> find_groups(const Engine& engine) {
  u32* parents = engine.scratch().data();
  engine.stages().run_on_agents(kernels::StartGroups{{}, parents});
  engine.stages().run_on_agents(kernels::LinkGroups{{}, parents});
  engine.stages().run_on_agents(kernels::FinishGroups{{}, parents});
  const std::vector<u32> roots = download(engine.device(), parents, engine.status().count);
  const Rows copy = engine.agents().read(engine.device(), 0, roots.size());
  const RowsView rows = copy.view();
  std::vector<u32> sizes(roots.size());
  for (size_t row = 0; row < rows.count; ++row)
    sizes[roots[row]] += engine.step().subdomain.owns_point(rows.position(row)) ? 1 : 0;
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

}  // namespace drove
