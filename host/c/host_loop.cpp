// The C functions for device arrays, searches in batches, events and files.
#include "c/calls.h"

using namespace drove::c;
using drove::World;

drove_status drove_world_take_over_async(drove_world* world, size_t count, const uint32_t* ids, const float* velocities,
                                         void* stream) {
  return on_world(world, [&](World& w) { w.take_over_async(count, ids, velocities, stream); });
}

drove_status drove_world_push_async(drove_world* world, size_t count, const uint32_t* ids, const float* accelerations,
                                    void* stream) {
  return on_world(world, [&](World& w) { w.push_async(count, ids, accelerations, stream); });
}

drove_status drove_world_gather_async(drove_world* world, const drove_arrays* arrays, void* stream) {
  return on_world(world, [&](World& w) {
    const drove_arrays theirs = take_in(arrays, "drove_arrays");
    drove::AgentArrays ours = {theirs.capacity,   theirs.ids,     theirs.positions,
                               theirs.velocities, theirs.species, theirs.energies};
    for (size_t k = 0; k < theirs.column_count; ++k)
      ours.columns[given(given(theirs.column_names, "column_names")[k], "column_names")] =
          given(theirs.columns, "columns")[k];
    w.gather_async(ours, stream);
  });
}

drove_status drove_world_find(drove_world* world, const drove_query* query, const size_t** starts, const uint32_t** ids,
                              const float** distances) {
  thread_local drove::Matches matches;
  return on_world(world, [&](World& w) {
    const drove_query theirs = take_in(query, "drove_query");
    given(starts, "starts");
    given(ids, "ids");
    if (theirs.places > 0 && theirs.points == nullptr) given(theirs.agents, "each of points and agents");
    drove::Query ours;
    if (theirs.points != nullptr) ours.points = array(theirs.points, theirs.places, w.dimensions(), "points");
    if (theirs.agents != nullptr) ours.agents = array(theirs.agents, theirs.places, 1, "agents");
    if (theirs.radius != 0) ours.radius = theirs.radius;
    if (theirs.count != 0) ours.count = theirs.count;
    if (theirs.species != nullptr) ours.species = theirs.species;
    matches = w.find(ours);
    *starts = matches.starts.data();
    *ids = matches.ids.data();
    if (distances != nullptr) *distances = matches.distances.data();
  });
}

drove_status drove_world_density(drove_world* world, size_t columns, size_t rows, const char* species,
                                 double* density) {
  return on_world(world, [&](World& w) {
    std::ranges::copy(w.density(columns, rows, species != nullptr ? species : ""), given(density, "density"));
  });
}

drove_status drove_world_events(drove_world* world, const drove_event** events, size_t* count) {
  thread_local std::vector<drove::AgentEvent> ours;
  thread_local std::vector<drove_event> theirs;
  return on_world(world, [&](World& w) {
    given(events, "events");
    given(count, "count");
    ours = w.events();
    theirs.clear();
    for (const drove::AgentEvent& one : ours)
      theirs.push_back({one.name.c_str(), one.step, one.id, one.species, one.other});
    *events = theirs.data();
    *count = theirs.size();
  });
}

drove_status drove_world_checkpoint(drove_world* world, const char* path) {
  return on_world(world, [&](World& w) { w.checkpoint(given(path, "path")); });
}

drove_status drove_world_resume(const char* path, const drove_scenario* scenario, const drove_options* options,
                                drove_world** world) {
  return create(world, [&] {
    given(path, "path");
    return worlds.add(scenario != nullptr ? World::resume(path, scenarios.copy(scenario), options_from(options))
                                          : World::resume(path, options_from(options)));
  });
}

drove_status drove_world_record(drove_world* world, const char* path, uint32_t every) {
  return on_world(world, [&](World& w) { w.record(given(path, "path"), every); });
}

drove_status drove_world_stop_recording(drove_world* world) {
  return on_world(world, [](World& w) { w.stop_recording(); });
}
