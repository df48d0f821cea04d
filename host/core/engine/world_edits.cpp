// Changing a world between steps. A change that the engine cannot make in place builds a new engine before destroying
// the old one, so a failure leaves the world as it was.
#include <algorithm>
#include <cmath>

#include "core/engine/queries.h"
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

using kernels::CommandKind;

void check_vectors(const char* what, std::span<const float> values, size_t agents, int dimensions) {
  if (values.size() != agents * dimensions)
    bad_input("{}: {} agents need {} numbers in a {}D world, not {}", what, agents, agents * dimensions, dimensions,
              values.size());
  const auto bad = std::ranges::find_if(values, [](float x) { return !(std::abs(x) < kernels::kFarthest); });
  if (bad != values.end())
    bad_input("{}: entry {} is {}; use finite numbers", what, (bad - values.begin()) / dimensions, *bad);
}

void give_commands(Engine& engine, CommandKind kind, std::span<const AgentId> ids, std::span<const float> vectors) {
  check_vectors(kind == CommandKind::kPush ? "accelerations" : "velocities", vectors, ids.size(),
                engine.model().dimensions());
  engine.give(kind, ids, vectors);
}

void give_from_device(World& world, CommandKind kind, std::size_t count, const AgentId* ids, const float* vectors,
                      void* stream) {
  if (static_cast<double>(count) > limits::kAgents)
    bad_input("{} commands are past the limit on agents; give fewer", count);
  if (count > 0 && (ids == nullptr || vectors == nullptr)) bad_input("an array of the commands is null; pass both");
  give_async(world, {kind, static_cast<u32>(count), ids, vectors}, stream);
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

void rebuild(WorldState& state, std::shared_ptr<const Model> model, const Progress& progress, const AgentSource& source,
             std::optional<EventLog::Backlog> events) {
  auto engine = std::make_unique<Engine>(std::move(model), state.options, progress, source, nullptr);
  if (events) engine->keep_events(std::move(*events));
  state.engine = std::move(engine);
}

}  // namespace

std::vector<AgentId> World::add_agents(const std::string& species, std::span<const double> positions,
                                       std::span<const float> velocities) {
  return guarded([&] {
    Engine& engine = unsettled_engine_of(*this);
    const Model& model = engine.model();
    const u32 kind = species_named(model, species);
    const int dimensions = model.dimensions();
    const size_t count = positions.size() / dimensions;
    if (positions.size() % dimensions != 0)
      bad_input("positions: {} numbers are not whole {}D points", positions.size(), dimensions);
    if (!velocities.empty()) check_vectors("velocities", velocities, count, dimensions);
    if (static_cast<double>(size() + count) > limits::kAgents || engine.next_id() + count >= kernels::kNone) {
      bad_input("{} more agents are past the limit on agents or on ids; make a new world", count);
    }

    Rows added(dimensions, model.columns, count);
    std::vector<AgentId> ids(count);
    for (size_t row = 0; row < count; ++row) {
      Coordinates position = {};
      std::copy_n(&positions[row * dimensions], dimensions, position.begin());
      if (const auto objection = objection_to(model, kind, position, Written::kInCall))
        bad_input("positions: entry {}: {}", row, *objection);
      place_agent(model, added, row, position);
      if (!velocities.empty()) std::copy_n(&velocities[row * dimensions], dimensions, added.velocity(row));
      ids[row] = engine.next_id() + static_cast<u32>(row);
      added.set(kernels::kId, row, ids[row]);
      added.set(kernels::kSpecies, row, kind);
      start_own_state(model, added, row);
      for (const ColumnInfo& info : model.columns) {
        if (info.numbered) added.set(info.index, row, model.species[kind].count + (ids[row] - model.next_id));
      }
    }
    engine.add(added.view());
    return ids;
  });
}

void World::remove_agents(std::span<const AgentId> ids) {
  guarded([&] { unsettled_engine_of(*this).remove(ids); });
}

void World::take_over_async(std::size_t count, const AgentId* ids, const float* velocities, void* stream) {
  give_from_device(*this, CommandKind::kTakeOver, count, ids, velocities, stream);
}

void World::push_async(std::size_t count, const AgentId* ids, const float* accelerations, void* stream) {
  give_from_device(*this, CommandKind::kPush, count, ids, accelerations, stream);
}

void World::take_over(std::span<const AgentId> ids, std::span<const float> velocities) {
  guarded([&] { give_commands(engine_of(*this), CommandKind::kTakeOver, ids, velocities); });
}

void World::push(std::span<const AgentId> ids, std::span<const float> accelerations) {
  guarded([&] { give_commands(engine_of(*this), CommandKind::kPush, ids, accelerations); });
}

void World::release(std::span<const AgentId> ids) {
  guarded([&] { engine_of(*this).give(CommandKind::kFree, ids, {}); });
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
    if (state_->observer && (before->dt != after->dt || before->terrain != after->terrain))
      bad_input("a recording has one dt and one terrain; stop it before changing those");
    if (engine.adopt(after)) return;

    Progress progress = engine.progress();
    for (const auto& rule : before->host_rules) {
      if (!has_match(*after, *rule)) progress.fields.erase(rule->name);
    }
    const EventLog* log = engine.event_log();
    std::vector<u32> next_numbers(after->species.size());
    rebuild(*state_, after, progress,
            {size(),
             [&](const RowSink& sink) {
               for_each_chunk_by_id(
                   engine, [&](const RowsView& rows) { sink(adapted(*before, *after, rows, next_numbers).view()); });
             }},
            log != nullptr ? std::optional(log->backlog()) : std::nullopt);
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
  try {
    wait();
  } catch (const std::exception&) {
    if (!state_ || !state_->engine->is_lost()) throw;
  }
  if (state_->observer) bad_input("a recording cannot go back in time; stop it before restoring a snapshot");
  if (!snapshot) bad_input("the snapshot is empty; take one with save()");
  if (snapshot->model->custom_rule != state_->options.rule)
    bad_input("the snapshot has another custom rule than this world; give both the same");
  guarded([&] {
    rebuild(*state_, snapshot->model, snapshot->progress,
            {snapshot->agents.size(), [&](const RowSink& sink) { sink(snapshot->agents.view()); }},
            EventLog::Backlog());
  });
}

}  // namespace drove
