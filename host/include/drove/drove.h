/* The C ABI. It mirrors drove/scenario.hpp and drove/world.hpp, which say what each call does.
 *
 * No exception crosses it. A call that fails changes nothing, except that stepping keeps the steps it completed.
 * Handles are checked, so a null or destroyed one is an error and not a crash. Any thread may make any call.
 * Set a struct's `size` to its sizeof before passing it, so that later releases can add to it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drove/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct drove_scenario drove_scenario;
typedef struct drove_world drove_world;
typedef struct drove_snapshot drove_snapshot;

typedef enum drove_status { DROVE_OK, DROVE_BAD_INPUT, DROVE_FAILED, DROVE_OUT_OF_MEMORY } drove_status;
enum { DROVE_BACKEND_AUTO, DROVE_BACKEND_CPU, DROVE_BACKEND_CUDA };

/* All zeros but `size` are the defaults. */
typedef struct drove_options {
  size_t size;
  int32_t backend, threads, device;
  void* stream;
} drove_options;

typedef struct drove_info {
  size_t size;
  uint64_t agents, steps_taken;
  int32_t dimensions, species, backend;
  double time, origin[3];
} drove_info;

/* The agents in place, in cell order. Valid until the world is next stepped, changed or destroyed. */
typedef struct drove_view {
  size_t size;
  size_t count, stride; /* `stride` counts floats. */
  int32_t on_device;
  const float *positions, *velocities, *energies; /* Positions are offsets from the origin. */
  const uint32_t *ids, *species;                  /* `species` is null if there is only one. */
} drove_view;

typedef struct drove_statistics {
  size_t size;
  uint64_t count, arrivals, catches, caught;
  double centroid[3], radius, speed, polarization, milling, nearest_neighbor, neighbors, energy;
} drove_statistics;

DROVE_API const char* drove_version(void);
/* The message of this thread's last failed call. */
DROVE_API const char* drove_last_error(void);

DROVE_API drove_status drove_scenario_load(const char* path_or_name, drove_scenario** scenario);
DROVE_API drove_status drove_scenario_parse(const char* toml, drove_scenario** scenario);
DROVE_API drove_status drove_scenario_destroy(drove_scenario* scenario);
/* `value` is TOML, such as "2.5" or "{ gain = 2 }". A null one removes the key. */
DROVE_API drove_status drove_scenario_set(drove_scenario* scenario, const char* key, const char* value);
DROVE_API drove_status drove_scenario_set_terrain(drove_scenario* scenario, const float* heights, size_t columns,
                                                  size_t rows, const double cell_size[2], const double origin[2]);
DROVE_API drove_status drove_scenario_scale_to(drove_scenario* scenario, size_t agents);

/* `options` may be null. */
DROVE_API drove_status drove_world_create(const drove_scenario* scenario, const drove_options* options,
                                          drove_world** world);
DROVE_API drove_status drove_world_destroy(drove_world* world);
DROVE_API drove_status drove_world_step(drove_world* world, uint32_t steps);
DROVE_API drove_status drove_world_step_async(drove_world* world, uint32_t steps);
DROVE_API drove_status drove_world_wait(drove_world* world);

DROVE_API drove_status drove_world_info(drove_world* world, drove_info* info);
/* One a line. The text is this thread's until its next call of this function. */
DROVE_API drove_status drove_world_warnings(drove_world* world, const char** text);
DROVE_API drove_status drove_world_view(drove_world* world, drove_view* view);
/* In id order, with three numbers for each vector. Arrays have room for `capacity` agents; any may be null. */
DROVE_API drove_status drove_world_gather(drove_world* world, size_t capacity, uint32_t* ids, uint32_t* species,
                                          double* positions, float* velocities);
/* Both write at most `capacity` ids, nearest first. `found` is how many there are, also past the capacity. */
DROVE_API drove_status drove_world_within(drove_world* world, const double* point, double radius, uint32_t* ids,
                                          size_t capacity, size_t* found);
DROVE_API drove_status drove_world_nearest(drove_world* world, const double* point, uint32_t* ids, size_t capacity,
                                           size_t* found);
DROVE_API drove_status drove_world_statistics(drove_world* world, uint32_t species, drove_statistics* statistics);
DROVE_API drove_status drove_world_state_hash(drove_world* world, uint64_t* hash);

/* Vectors have as many numbers as the world has dimensions. `velocities` and `new_ids` may be null. */
DROVE_API drove_status drove_world_add_agents(drove_world* world, const char* species, size_t count,
                                              const double* positions, const float* velocities, uint32_t* new_ids);
DROVE_API drove_status drove_world_remove_agents(drove_world* world, size_t count, const uint32_t* ids);
DROVE_API drove_status drove_world_take_over(drove_world* world, size_t count, const uint32_t* ids,
                                             const float* velocities);
DROVE_API drove_status drove_world_push(drove_world* world, size_t count, const uint32_t* ids,
                                        const float* accelerations);
DROVE_API drove_status drove_world_release(drove_world* world, size_t count, const uint32_t* ids);
/* As drove_scenario_set. */
DROVE_API drove_status drove_world_set(drove_world* world, const char* key, const char* value);
DROVE_API drove_status drove_world_update(drove_world* world, const drove_scenario* scenario);

DROVE_API drove_status drove_world_save(drove_world* world, drove_snapshot** snapshot);
DROVE_API drove_status drove_world_restore(drove_world* world, const drove_snapshot* snapshot);
DROVE_API drove_status drove_snapshot_destroy(drove_snapshot* snapshot);

#ifdef __cplusplus
}
#endif
