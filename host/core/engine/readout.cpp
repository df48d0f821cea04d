#include "core/engine/readout.h"

#include <algorithm>
#include <climits>

#include "core/digest.h"
#include "core/fail.h"

namespace drove {
namespace {

Rows pick(const RowsView& rows, const ColumnSet& columns, std::span<const u32> picked) {
  Rows result(rows.dimensions, columns, picked.size());
  for (size_t k = 0; k < picked.size(); ++k) std::copy_n(rows.position(picked[k]), rows.stride(), result.position(k));
  for (const ColumnInfo& info : columns)
    std::ranges::transform(picked, result.column(info.index), [&](u32 row) { return rows.word(info.index, row); });
  return result;
}

// Streams all ranks' agents to rank 0's sink in id order. In each round the ranks agree on an id bound that keeps the
// chunk small, and send their remaining agents below it.
void merge_ranks(Cluster& cluster, const RowsView& rows, const ColumnSet& columns, std::span<const u32> order,
                 const RowSink& sink) {
  // Cluster::minimum takes ints. Flipping the top bit converts an id to one without changing the order.
  const auto signed_id = [&](u32 row) { return static_cast<int>(rows.word(kernels::kId, row) ^ 0x80000000U); };
  const size_t share = kRowsPerChunk / cluster.size() + 1;
  for (int bound = 0; bound != INT_MAX;) {
    bound = order.size() > share ? signed_id(order[share]) : INT_MAX;
    cluster.minimum(std::span(&bound, 1));
    const auto count = static_cast<size_t>(std::ranges::lower_bound(order, bound, {}, signed_id) - order.begin());
    std::vector<Cluster::Message> outgoing(cluster.size());
    outgoing[0] = pick(rows, columns, order.first(count)).pack();
    order = order.subspan(count);
    Rows round(rows.dimensions, columns);
    for (const Cluster::Message& message : cluster.exchange(outgoing)) round.append_packed(message);
    if (round.size() > 0) sink(pick(round.view(), columns, order_by_id(round.view())).view());
  }
}

u64 hash_of(const RowsView& rows, const ColumnSet& columns) {
  u64 sum = 0;
  for (size_t row = 0; row < rows.count; ++row) {
    u64 hash = 0x9e3779b97f4a7c15ULL;
    for (size_t k = 0; k < rows.stride(); k += 2) {
      hash = mix(hash ^
                 (u64{kernels::bits_of(rows.position(row)[k])} << 32 | kernels::bits_of(rows.position(row)[k + 1])));
    }
    // Skip columns at their initial value, so that enabling a rule does not change the hash until the rule acts.
    for (const ColumnInfo& info : columns) {
      const u32 word = rows.word(info.index, row);
      if (info.in_hash && word != info.initial) hash = mix(hash ^ (u64{info.index} << 32 | word));
    }
    sum += hash;
  }
  return sum;
}

}  // namespace

void for_each_chunk(const Engine& engine, const RowSink& sink) {
  const size_t count = engine.status().count;
  for (size_t first = 0; first < count; first += kRowsPerChunk) {
    Rows piece = engine.agents().read(engine.device(), first, std::min<size_t>(kRowsPerChunk, count - first));
    if (engine.cluster() != nullptr) {
      std::vector<u32> own;
      for (u32 row = 0; row < piece.size(); ++row) {
        if (engine.step().subdomain.owns_point(piece.position(row))) own.push_back(row);
      }
      piece = pick(piece.view(), piece.columns(), own);
    }
    sink(piece.view());
  }
}

void for_each_chunk_by_id(const Engine& engine, const RowSink& sink) {
  const bool on_host = engine.device().is_host();
  const Rows copy = engine.agents().read(engine.device(), 0, on_host ? 0 : engine.status().count);
  const RowsView rows = on_host ? engine.agents().in_place(engine.status().count) : copy.view();
  std::vector<u32> order = order_by_id(rows);
  if (Cluster* cluster = engine.cluster()) {
    std::erase_if(order, [&](u32 row) { return !engine.step().subdomain.owns_point(rows.position(row)); });
    return merge_ranks(*cluster, rows, copy.columns(), order, sink);
  }
  for (size_t first = 0; first < order.size(); first += kRowsPerChunk) {
    sink(pick(rows, copy.columns(),
              std::span(order).subspan(first, std::min<size_t>(kRowsPerChunk, order.size() - first)))
             .view());
  }
}

void check_reach(const Engine& engine, const void* array, const std::string& name) {
  if (array != nullptr && !engine.device().reaches(array))
    bad_input("{} is not in the memory of this world's GPU; copy it there, or use a call that takes host memory", name);
}

void queue_gather(Engine& engine, const AgentArrays& arrays, void* stream) {
  const u32 rows = engine.status().count;
  if (arrays.capacity < rows)
    bad_input("the arrays have room for {} agents, and the world may have {}; enlarge them", arrays.capacity, rows);
  const kernels::Agents& agents = engine.agents().agents();
  const auto dimensions = static_cast<u32>(engine.model().dimensions());
  std::map<std::string, kernels::RowCopy> parts = {
      {"positions", {nullptr, rows, agents.bodies, arrays.positions, dimensions, 2 * dimensions}},
      {"velocities", {nullptr, rows, agents.bodies + dimensions, arrays.velocities, dimensions, 2 * dimensions}},
      {"energies", {nullptr, rows, agents.columns[kernels::kEnergy], arrays.energies}},
      {"species", {nullptr, rows, agents.columns[kernels::kSpecies], arrays.species}}};
  for (const auto& [name, target] : arrays.columns) {
    const ColumnInfo* column = engine.model().columns.find(name);
    if (column == nullptr || !column->is_own_state())
      bad_input("no rule that is on has the column '{}'; check its name", name);
    parts[name] = {nullptr, rows, agents.columns[column->index], target};
  }
  check_reach(engine, arrays.ids, "ids");
  for (const auto& [name, part] : parts) check_reach(engine, part.target, name);

  Device& device = engine.device();
  const kernels::IdOrder order = engine.id_order();
  device.follow(stream);
  if (arrays.ids != nullptr) {
    device.copy(arrays.ids, order.ids, rows * sizeof(u32));
    device.fill(arrays.ids + rows, 0xff, (arrays.capacity - rows) * sizeof(u32));
  }
  for (auto& [name, part] : parts) {
    if (part.target == nullptr) continue;
    part.indices = order.indices;
    const size_t filled = part.source != nullptr ? size_t{rows} * part.width : 0;
    if (filled > 0) device.gather(part);
    device.clear(static_cast<u32*>(part.target) + filled, (arrays.capacity * part.width - filled) * sizeof(u32));
  }
  device.lead(stream);
}

size_t count_agents(const Engine& engine) {
  return engine.cluster() != nullptr ? engine.cluster()->total(engine.own_agents()) : engine.own_agents();
}

u64 count_members(const Engine& engine, u32 species) {
  engine.stages().reduce(kernels::SumPositions{{{{}, engine.totals()}, species}});
  return download(engine.device(), engine.totals(), 1)[0].sums[kernels::SumPositions::kCount].whole;
}

u64 state_hash(const Engine& engine) {
  u64 sum = 0;
  for_each_chunk(engine, [&](const RowsView& rows) { sum += hash_of(rows, engine.model().columns); });
  return engine.cluster() != nullptr ? engine.cluster()->total(sum) : sum;
}

}  // namespace drove
