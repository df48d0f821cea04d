// The C functions for scenarios, and for stepping, reading and editing worlds. host_loop.cpp has the rest.
#include "c/calls.h"
#include "io/toml.h"

using namespace drove::c;
using drove::bad_input;
using drove::Scenario;
using drove::World;

namespace {

constexpr const char* kLoadTheRule = "load its rule, and give a species the rule's table";

Scenario edited(Scenario scenario, const char* key, const char* value) {
  given(key, "key");
  return value != nullptr ? scenario.set(key, drove::parse_value(value, "")) : scenario.erase(key);
}

drove::Statistics statistics_of(const World& world, uint32_t species) {
  const size_t count = world.species().size();
  if (species >= count) bad_input("species is {}; use 0 to {}", species, count - 1);
  return world.statistics()[species];
}

void hand_over_ids(const std::vector<drove::AgentId>& all, uint32_t* ids, size_t capacity, size_t* found) {
  given(found, "found");
  std::copy_n(all.begin(), std::min(capacity, all.size()), array(ids, capacity, 1, "ids").begin());
  *found = all.size();
}

}  // namespace

const char* drove_version() { return drove::version(); }
const char* drove_last_error() { return last_error.data(); }

drove_status drove_scenario_load(const char* path_or_name, drove_scenario** scenario) {
  return create(scenario, [&] { return scenarios.add(Scenario::load(given(path_or_name, "path_or_name"))); });
}

drove_status drove_scenario_parse(const char* toml, drove_scenario** scenario) {
  return create(scenario, [&] { return scenarios.add(Scenario::parse(given(toml, "toml"))); });
}

drove_status drove_scenario_destroy(drove_scenario* scenario) {
  return attempt([&] { scenarios.remove(scenario); });
}

drove_status drove_scenario_set(drove_scenario* scenario, const char* key, const char* value) {
  return attempt([&] { scenarios.with(scenario, [&](Scenario& s) { s = edited(s, key, value); }); });
}

drove_status drove_scenario_set_terrain(drove_scenario* scenario, const float* heights, size_t columns, size_t rows,
                                        const double cell_size[2], const double origin[2]) {
  return attempt([&] {
    const std::array size = {given(cell_size, "cell_size")[0], cell_size[1]};
    const std::array corner = {origin != nullptr ? origin[0] : 0, origin != nullptr ? origin[1] : 0};
    scenarios.with(
        scenario, [&](Scenario& s) { s.set_terrain(array(heights, rows, columns, "heights"), columns, size, corner); });
  });
}

drove_status drove_scenario_scale_to(drove_scenario* scenario, size_t agents) {
  return attempt([&] { scenarios.with(scenario, [&](Scenario& s) { s.scale_to(agents); }); });
}

drove_status drove_world_create(const drove_scenario* scenario, const drove_options* options, drove_world** world) {
  return create(world, [&] { return worlds.add(World(scenarios.copy(scenario), options_from(options))); });
}

drove_status drove_world_destroy(drove_world* world) {
  return attempt([&] { worlds.remove(world); });
}

drove_status drove_world_step(drove_world* world, uint32_t steps) {
  return on_world(world, [&](World& w) { w.step(steps); });
}

drove_status drove_world_step_async(drove_world* world, uint32_t steps) {
  return on_world(world, [&](World& w) { w.step_async(steps); });
}

drove_status drove_world_wait(drove_world* world) {
  return on_world(world, [](World& w) { w.wait(); });
}

drove_status drove_world_info(drove_world* world, drove_info* info) {
  return on_world(world, [&](World& w) {
    const auto [x, y, z] = w.origin();
    hand_over(info,
              {0,
               w.size(),
               w.steps_taken(),
               w.dimensions(),
               static_cast<int32_t>(w.species().size()),
               static_cast<int32_t>(w.backend()),
               w.time(),
               {x, y, z}},
              "drove_info");
  });
}

drove_status drove_world_warnings(drove_world* world, const char** text) {
  thread_local std::string lines;
  return on_world(world, [&](World& w) {
    lines = fmt::format("{}", fmt::join(w.warnings(), "\n"));
    *given(text, "text") = lines.c_str();
  });
}

drove_status drove_world_view(drove_world* world, drove_view* view) {
  return on_world(world, [&](World& w) {
    const drove::View v = w.view();
    hand_over(view,
              {0, v.count, v.stride, v.on_device ? 1 : 0, v.positions, v.velocities, v.energies, v.ids, v.species},
              "drove_view");
  });
}

drove_status drove_world_gather(drove_world* world, size_t capacity, uint32_t* ids, uint32_t* species,
                                double* positions, float* velocities) {
  return on_world(world, [&](World& w) {
    std::vector<drove::AgentState> agents(std::min(capacity, w.size()));
    w.gather(agents);
    for (size_t k = 0; k < agents.size(); ++k) {
      if (ids != nullptr) ids[k] = agents[k].id;
      if (species != nullptr) species[k] = agents[k].species;
      if (positions != nullptr) std::ranges::copy(agents[k].position, positions + 3 * k);
      if (velocities != nullptr) std::ranges::copy(agents[k].velocity, velocities + 3 * k);
    }
  });
}

drove_status drove_world_within(drove_world* world, const double* point, double radius, uint32_t* ids, size_t capacity,
                                size_t* found) {
  return on_world(world, [&](World& w) {
    hand_over_ids(w.within(array(point, 1, w.dimensions(), "point"), radius), ids, capacity, found);
  });
}

drove_status drove_world_nearest(drove_world* world, const double* point, uint32_t* ids, size_t capacity,
                                 size_t* found) {
  return on_world(world, [&](World& w) {
    hand_over_ids(w.nearest(array(point, 1, w.dimensions(), "point"), capacity), ids, capacity, found);
  });
}

drove_status drove_world_statistics(drove_world* world, uint32_t species, drove_statistics* statistics) {
  return on_world(world, [&](World& w) {
    const drove::Statistics s = statistics_of(w, species);
    hand_over(statistics,
              {0,
               s.count,
               s.arrivals,
               s.catches,
               s.caught,
               {s.centroid[0], s.centroid[1], s.centroid[2]},
               s.radius,
               s.speed,
               s.polarization,
               s.milling,
               s.nearest_neighbor,
               s.neighbors,
               s.energy},
              "drove_statistics");
  });
}

drove_status drove_world_column(drove_world* world, const char* name, const float** reals, const uint32_t** words) {
  return on_world(world, [&](World& w) {
    const drove::OwnColumn column = entry_of(w.view().columns, name, "column", kLoadTheRule);
    *given(reals, "reals") = column.reals;
    *given(words, "words") = column.words;
  });
}

drove_status drove_world_own_statistic(drove_world* world, uint32_t species, const char* name, double* value) {
  return on_world(world, [&](World& w) {
    *given(value, "value") = entry_of(statistics_of(w, species).own, name, "column or event", kLoadTheRule);
  });
}

drove_status drove_world_measurement(drove_world* world, const char* name, double* value) {
  return on_world(world, [&](World& w) {
    *given(value, "value") =
        entry_of(w.measurements(), name, "measurement", "add exits, lines, areas or sources to the scenario");
  });
}

drove_status drove_world_passages(drove_world* world, const char* name, size_t capacity, double* times, uint32_t* ids,
                                  uint32_t* species, int32_t* directions, size_t* found) {
  return on_world(world, [&](World& w) {
    const std::vector<drove::Passage> all = w.passages(given(name, "name"));
    *given(found, "found") = all.size();
    for (size_t k = 0; k < std::min(capacity, all.size()); ++k) {
      if (times != nullptr) times[k] = all[k].time;
      if (ids != nullptr) ids[k] = all[k].id;
      if (species != nullptr) species[k] = all[k].species;
      if (directions != nullptr) directions[k] = all[k].direction;
    }
  });
}

drove_status drove_world_state_hash(drove_world* world, uint64_t* hash) {
  return on_world(world, [&](World& w) { *given(hash, "hash") = w.state_hash(); });
}

drove_status drove_world_add_agents(drove_world* world, const char* species, size_t count, const double* positions,
                                    const float* velocities, uint32_t* new_ids) {
  return on_world(world, [&](World& w) {
    const auto ids = w.add_agents(given(species, "species"), array(positions, count, w.dimensions(), "positions"),
                                  array(velocities, velocities != nullptr ? count : 0, w.dimensions(), "velocities"));
    if (new_ids != nullptr) std::ranges::copy(ids, new_ids);
  });
}

drove_status drove_world_remove_agents(drove_world* world, size_t count, const uint32_t* ids) {
  return on_world(world, [&](World& w) { w.remove_agents(array(ids, count, 1, "ids")); });
}

drove_status drove_world_take_over(drove_world* world, size_t count, const uint32_t* ids, const float* velocities) {
  return on_world(world, [&](World& w) {
    w.take_over(array(ids, count, 1, "ids"), array(velocities, count, w.dimensions(), "velocities"));
  });
}

drove_status drove_world_push(drove_world* world, size_t count, const uint32_t* ids, const float* accelerations) {
  return on_world(world, [&](World& w) {
    w.push(array(ids, count, 1, "ids"), array(accelerations, count, w.dimensions(), "accelerations"));
  });
}

drove_status drove_world_release(drove_world* world, size_t count, const uint32_t* ids) {
  return on_world(world, [&](World& w) { w.release(array(ids, count, 1, "ids")); });
}

drove_status drove_world_set(drove_world* world, const char* key, const char* value) {
  return on_world(world, [&](World& w) { w.update(edited(w.scenario(), key, value)); });
}

drove_status drove_world_update(drove_world* world, const drove_scenario* scenario) {
  return on_world(world, [&](World& w) { w.update(scenarios.copy(scenario)); });
}

drove_status drove_world_save(drove_world* world, drove_snapshot** snapshot) {
  return create(snapshot, [&] { return snapshots.add(worlds.with(world, [](World& w) { return w.save(); })); });
}

drove_status drove_world_restore(drove_world* world, const drove_snapshot* snapshot) {
  return on_world(world, [&](World& w) { w.restore(snapshots.copy(snapshot)); });
}

drove_status drove_snapshot_destroy(drove_snapshot* snapshot) {
  return attempt([&] { snapshots.remove(snapshot); });
}
