// Changing a world between steps. A change that needs different buffers builds a new engine before destroying the old
// one, so a failure leaves the world as it was.
#include <algorithm>
#include <cmath>

#include "core/engine/readout.h"
#include "core/engine/world_state.h"
#include "core/fail.h"
#include "core/guarded.h"
#include "core/limits.h"
#include "core/rules/own_state.h"
#include "core/scenario/population.h"
#include "core/source_plan.h"

namespace drove {
namespace {

using kernels::Command;

void check_vectors(const char* what, std::span<const float> values, size_t agents, int dimensions) {
  if (values.size() != agents * dimensions)
    bad_input("{}: {} agents need {} numbers in a {}D world, not {}", what, agents, agents * dimensions, dimensions,
              values.size());
  const auto bad = std::ranges::find_if(values, [](float x) { return !(std::abs(x) < kernels::kFarthest); });
  if (bad != values.end())
    bad_input("{}: entry {} is {}; use finite numbers", what, (bad - values.begin()) / dimensions, *bad);
}

// Returns `ids` sorted. Throws if one is repeated, or does not belong to a living agent.
std::vector<AgentId> checked_ids(const Engine& engine, std::span<const AgentId> ids) {
  std::vector<AgentId> sorted(ids.begin(), ids.end());
  std::ranges::sort(sorted);
  if (const auto twin = std::ranges::adjacent_find(sorted); twin != sorted.end())
    bad_input("id {} is given twice; give it once", *twin);
  if (sorted.empty()) return sorted;
  std::vector<bool> alive(sorted.size());
  for (const u32 id : download(engine.device(), engine.step().now.columns[kernels::kId], engine.status().count)) {
    if (id >= sorted.front() && id <= sorted.back()) {
      const auto found = std::ranges::lower_bound(sorted, id);
      if (*found == id) alive[found - sorted.begin()] = true;
    }
  }
  const auto missing = std::find(alive.begin(), alive.end(), false);
  if (missing != alive.end())
    bad_input("there is no agent with id {}; it was never made, or has left the world",
              sorted[missing - alive.begin()]);
  return sorted;
}

std::vector<Command> without(std::vector<Command> commands, const std::vector<AgentId>& sorted) {
  std::erase_if(commands, [&](const Command& command) { return std::ranges::binary_search(sorted, command.id); });
  return commands;
}

void give_commands(Engine& engine, std::span<const AgentId> ids, std::span<const float> vectors, bool takes_over) {
  const int dimensions = engine.model().dimensions();
  check_vectors(takes_over ? "velocities" : "accelerations", vectors, ids.size(), dimensions);
  std::vector<Command> commands = without(engine.commands(), checked_ids(engine, ids));
  for (size_t k = 0; k < ids.size(); ++k) {
    commands.push_back({ids[k], takes_over ? 1U : 0U, {}});
    std::copy_n(&vectors[k * dimensions], dimensions, commands.back().vector);
  }
  std::ranges::sort(commands, {}, &Command::id);
  engine.set_commands(std::move(commands));
}

void check_same_frame(const Model& before, const Model& after) {
  const char* changed = before.size != after.size || before.origin != after.origin ? "world.size and world.origin"
                        : before.step.boundary != after.step.boundary              ? "world.boundary"
                        : before.species_names() != after.species_names()          ? "the list of species"
                                                                                   : nullptr;
  if (changed != nullptr) bad_input("{} cannot change in a running world; make a new one", changed);
  const auto layout = [](const Model& model) { return model.sources ? model.sources->layout : "none"; };
  if (layout(before) != layout(after)) {
    bad_input("the sources cannot change this much in a running world, from {} to {}; make a new one", layout(before),
              layout(after));
  }
}

// Converts agents to the new model's columns, and moves them out of its obstacles. The rows must come in id order,
// because new `numbered` columns are filled from the per-species counters in `next_numbers`.
Rows adapted(const Model& before, const Model& after, const RowsView& rows, std::vector<u32>& next_numbers) {
  Rows result(after.dimensions(), after.columns);
  for (size_t row = 0; row < rows.count; ++row) {
    result.append(rows, row);
    start_own_state(after, result, row, &before.columns);
    const u32 species = rows.word(kernels::kSpecies, row);
    const u32 number = next_numbers[species]++;
    for (const ColumnInfo& info : after.columns) {
      if (info.numbered && !before.columns.has(info.index)) result.set(info.index, row, number);
    }
  }
  if (before.obstacles != after.obstacles) evict(after, result);
  return result;
}

void rebuild(WorldState& state, std::shared_ptr<const Model> model, const Progress& progress,
             const AgentSource& source) {
  state.engine = std::make_unique<Engine>(std::move(model), state.options, progress, source, nullptr);
}

}  // namespace

std::vector<AgentId> World::add_agents(const std::string& species, std::span<const double> positions,
                                       std::span<const float> velocities) {
  return guarded([&] {
    const Engine& engine = engine_of(*this);
    const Model& model = engine.model();
    const std::vector<std::string> names = model.species_names();
    const auto kind = static_cast<u32>(std::ranges::find(names, species) - names.begin());
    if (kind == names.size()) bad_input("unknown species '{}'{}", species, suggest(species, names));
    const int dimensions = model.dimensions();
    const size_t count = positions.size() / dimensions;
    if (positions.size() % dimensions != 0)
      bad_input("positions: {} numbers are not whole {}D points", positions.size(), dimensions);
    if (!velocities.empty()) check_vectors("velocities", velocities, count, dimensions);
    if (static_cast<double>(size() + count) > limits::kAgents || engine.next_id() + count >= kernels::kNone) {
      bad_input("{} more agents are past the limit on agents or on ids; make a new world", count);
    }

    Progress progress = engine.progress();
    Rows added(dimensions, model.columns, count);
    std::vector<AgentId> ids(count);
    for (size_t row = 0; row < count; ++row) {
      Coordinates position = {};
      std::copy_n(&positions[row * dimensions], dimensions, position.begin());
      if (const auto objection = objection_to(model, kind, position))
        bad_input("positions: entry {}: {}", row, *objection);
      place_agent(model, added, row, position);
      if (!velocities.empty()) std::copy_n(&velocities[row * dimensions], dimensions, added.velocity(row));
      ids[row] = progress.next_id++;
      added.set(kernels::kId, row, ids[row]);
      added.set(kernels::kSpecies, row, kind);
      start_own_state(model, added, row);
      for (const ColumnInfo& info : model.columns) {
        if (info.numbered) added.set(info.index, row, model.species[kind].count + (ids[row] - model.next_id));
      }
    }
    rebuild(*state_, engine.shared_model(), progress, {size() + count, [&](const RowSink& sink) {
                                                         for_each_piece(engine, sink);
                                                         sink(added.view());
                                                       }});
    return ids;
  });
}

void World::remove_agents(std::span<const AgentId> ids) {
  guarded([&] {
    const Engine& engine = engine_of(*this);
    const std::vector<AgentId> leaving = checked_ids(engine, ids);
    Progress progress = engine.progress();
    progress.commands = without(progress.commands, leaving);
    rebuild(*state_, engine.shared_model(), progress,
            {size() - leaving.size(), [&](const RowSink& sink) {
               for_each_piece(engine, [&](const RowsView& rows) {
                 Rows staying(rows.dimensions, engine.model().columns);
                 for (size_t row = 0; row < rows.count; ++row) {
                   if (!std::ranges::binary_search(leaving, rows.word(kernels::kId, row))) staying.append(rows, row);
                 }
                 sink(staying.view());
               });
             }});
  });
}

void World::take_over(std::span<const AgentId> ids, std::span<const float> velocities) {
  guarded([&] { give_commands(engine_of(*this), ids, velocities, true); });
}

void World::push(std::span<const AgentId> ids, std::span<const float> accelerations) {
  guarded([&] { give_commands(engine_of(*this), ids, accelerations, false); });
}

void World::release(std::span<const AgentId> ids) {
  guarded([&] {
    Engine& engine = engine_of(*this);
    engine.set_commands(without(engine.commands(), checked_ids(engine, ids)));
  });
}

void World::set(const std::string& key, const Value& value) {
  Description changed = *engine_of(*this).model().description;
  set_key(changed.document, key, value);
  update(scenario_from(std::move(changed)));
}

void World::update(const Scenario& scenario) {
  guarded([&] {
    Engine& engine = engine_of(*this);
    const std::shared_ptr<const Model> before = engine.shared_model();
    const std::shared_ptr<const Model> after = read_model(description_of(scenario), state_->options.rule);
    check_same_frame(*before, *after);
    if (engine.adopt(after)) return;

    Progress progress = engine.progress();
    for (const auto& rule : before->host_rules) {
      if (!has_match(*after, *rule)) progress.fields.erase(rule->name);
    }
    std::vector<u32> next_numbers(after->species.size());
    rebuild(*state_, after, progress, {size(), [&](const RowSink& sink) {
                                         for_each_piece_by_id(engine, [&](const RowsView& rows) {
                                           sink(adapted(*before, *after, rows, next_numbers).view());
                                         });
                                       }});
  });
}

Snapshot World::save() const {
  return guarded([&] {
    const Engine& engine = engine_of(*this);
    return std::make_shared<const SavedWorld>(
        SavedWorld{engine.shared_model(), engine.progress(), engine.agents().read(engine.device(), 0, size())});
  });
}

void World::restore(const Snapshot& snapshot) {
  wait();
  if (!snapshot) bad_input("the snapshot is empty; take one with save()");
  if (snapshot->model->custom_rule != state_->options.rule)
    bad_input("the snapshot has another custom rule than this world; give both the same");
  guarded([&] {
    rebuild(*state_, snapshot->model, snapshot->progress,
            {snapshot->agents.size(), [&](const RowSink& sink) { sink(snapshot->agents.view()); }});
  });
}

}  // namespace drove
