/* The C ABI. It mirrors drove/scenario.hpp and drove/world.hpp.
 *
 * No exception crosses it. A call that fails changes nothing, except that stepping keeps the steps it completed, and
 * that a call which makes a handle sets it to null.
 * Handles are checked, so a null or destroyed one is an error and not a crash. Any thread may make any call; calls on
 * one handle take turns.
 * Set a struct's `size` to its sizeof before passing it, so that later releases can add to it.
 *
 * A pointer may be null only where its comment says so, or if it is to an array whose count or capacity is 0.
 * World coordinates are in m, with x east, y north and z up. Vectors that are passed in are packed, with as many
 * numbers each as the world has dimensions. In a list of ids that is passed in, each must be of a living agent, and be
 * there once. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drove/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/** A handle to the description of a world: the keys of docs/scenarios.md. Free it with drove_scenario_destroy. */
typedef struct drove_scenario drove_scenario;
/** A handle to a running simulation. Free it with drove_world_destroy. */
typedef struct drove_world drove_world;
/** A handle to a saved copy of a world's whole state. Free it with drove_snapshot_destroy. */
typedef struct drove_snapshot drove_snapshot;

/** How a call went. After anything but DROVE_OK, drove_last_error has the message. */
typedef enum drove_status {
  DROVE_OK,           /**< The call succeeded. This is 0. */
  DROVE_BAD_INPUT,    /**< A handle, argument, scenario or file is wrong. */
  DROVE_FAILED,       /**< A guard stopped a step, a device failed, or something else went wrong while running. */
  DROVE_OUT_OF_MEMORY /**< An allocation failed, on the host or the GPU. */
} drove_status;

/** The kind of processor that steps a world. */
enum {
  DROVE_BACKEND_AUTO, /**< A CUDA GPU if one can be used, and otherwise the CPU; drove_world_warnings then says why. */
  DROVE_BACKEND_CPU,  /**< The CPU, even if there is a GPU. */
  DROVE_BACKEND_CUDA  /**< A CUDA GPU. drove_world_create fails if none can be used. */
};

/** Where a world runs, and with which rules of your own. Only the rules change the result. All zeros but `size` are the
 * defaults. */
typedef struct drove_options {
  /** Set this to sizeof(drove_options). */
  size_t size;
  /** One of the DROVE_BACKEND_ constants. */
  int32_t backend;
  /** How many CPU threads to use, up to 1024. With 0 it is OpenMP's default: all, unless OMP_NUM_THREADS is set. */
  int32_t threads;
  /** Which GPU to use, as CUDA numbers them, from 0. */
  int32_t device;
  /** A cudaStream_t for all the world's GPU work, which must outlive the world. If null, the world makes its own; give
   * cudaStreamLegacy for the default stream. */
  void* stream;
  /** The paths of C++ headers with rules of your own, which are compiled and run; see docs/own-rules.md. */
  const char* const* rules;
  /** How many there are. */
  size_t rule_count;
} drove_options;

/** Facts about a whole world, from drove_world_info. */
typedef struct drove_info {
  size_t size;          /**< Set this to sizeof(drove_info). */
  uint64_t agents;      /**< How many agents are alive, over all species. */
  uint64_t steps_taken; /**< How many steps have been completed since the start. */
  int32_t dimensions;   /**< 2 for a world on the ground, with or without terrain, and 3 for one in space. */
  int32_t species;      /**< How many species there are. They are numbered from 0, in the scenario's order. */
  int32_t backend;      /**< Where the world runs: DROVE_BACKEND_CPU or DROVE_BACKEND_CUDA. */
  double time;          /**< The simulated time, in s: `steps_taken` times the scenario's present `dt`. */
  double origin[3];     /**< The south-west (and in 3D, lowest) corner, in world coordinates (m). In 2D, z is 0. */
} drove_info;

/** Pointers to the agents in the world's own memory. Valid until the world is next stepped, changed or destroyed.
 *
 * The arrays are in cell order: sorted by the cell of the neighbor-search grid that each agent is in. That order
 * changes as agents move, so use `ids` to tell who is who. Entry k of every array is the agent ids[k]. */
typedef struct drove_view {
  size_t size;             /**< Set this to sizeof(drove_view). */
  size_t count;            /**< How many agents each array holds. */
  size_t stride;           /**< Floats from one agent's position or velocity to the next one's. */
  int32_t on_device;       /**< 1 if the pointers are to CUDA device memory, which the CPU cannot read; else 0. */
  const float* positions;  /**< Offsets from drove_info.origin, in m. Axis a of entry k is at [k * stride + a]. */
  const float* velocities; /**< In m/s, and laid out as `positions` is. */
  const float* energies;   /**< The energy that each agent has spent on moving so far, in J/kg. */
  const uint32_t* ids;     /**< The id of the agent at each entry. An agent keeps its id for its whole life. */
  const uint32_t* species; /**< The number of each agent's species. Null if there is only one species. */
} drove_view;

/** Figures about one species. Means are over its living agents, and are 0 if there are none.
 * An agent's heading is the unit vector along its velocity, or zero at rest. */
typedef struct drove_statistics {
  /** Set this to sizeof(drove_statistics). */
  size_t size;
  /** How many of its agents are alive. */
  uint64_t count;
  /** How often one of them has reached its goal, its last waypoint or an exit, since the start. */
  uint64_t arrivals;
  /** How many prey it has caught since the start. */
  uint64_t catches;
  /** How many of its agents hunters have caught since the start. */
  uint64_t caught;
  /** The mean position, in world coordinates (m). In 2D, z is 0. A group that lies across a wrapping world's edge
   * counts as being in one piece. */
  double centroid[3];
  /** The root mean square distance from the centroid, in m. */
  double radius;
  /** The mean speed, in m/s. */
  double speed;
  /** The length of the mean heading: 0 for disorder, and 1 when all move in one direction. */
  double polarization;
  /** The length of the mean cross product of an agent's direction from the centroid and its heading. It is 1 when all
   * circle the centroid the same way. */
  double milling;
  /** The mean distance to the nearest agent of the same species, in m, among those with one within 16 times `sight`. */
  double nearest_neighbor;
  /** The mean number of neighbors: agents of its `friends` that are within its `sight` and field of view. */
  double neighbors;
  /** The mean energy that an agent has spent on moving so far, in J/kg. */
  double energy;
} drove_statistics;

/** The id that no agent has. */
#define DROVE_NO_AGENT UINT32_C(0xffffffff)

/** Arrays of the caller's, for drove_world_gather_async. They are in the memory of the world's GPU, or in ordinary
 * memory if it runs on the CPU. Any may be null, to skip it. */
typedef struct drove_arrays {
  size_t size;         /**< Set this to sizeof(drove_arrays). */
  size_t capacity;     /**< How many agents each has room for. Entries past the last get DROVE_NO_AGENT, and zeros. */
  uint32_t* ids;       /**< In rising order. */
  float* positions;    /**< Packed offsets from drove_info.origin, in m. */
  float* velocities;   /**< Packed, in m/s. */
  uint32_t* species;   /**< The number of each agent's species. */
  float* energies;     /**< In J/kg. */
  size_t column_count; /**< How many columns of rules to copy. */
  const char* const* column_names; /**< Their names, as for drove_world_column. This list is in ordinary memory. */
  void* const* columns;            /**< An array for each. This list is in ordinary memory too. */
} drove_arrays;

/** A search around many places at once. Give either `points` or `agents`, and a `radius`, a `count` or both. */
typedef struct drove_query {
  size_t size;            /**< Set this to sizeof(drove_query). */
  size_t places;          /**< How many points or agents there are. */
  const double* points;   /**< In world coordinates, or null. */
  const uint32_t* agents; /**< Their ids, or null. None finds itself. */
  double radius;          /**< Finds only those that are nearer than this, in m. 0 is no limit. */
  size_t count;           /**< Finds only so many of the nearest. 0 is no limit. */
  const char* species;    /**< Finds only agents of this species. If null, it finds any. */
} drove_query;

/** Something that has happened to one agent. Later releases will not add to this struct. */
typedef struct drove_event {
  /** "arrived", "caught", "born" or "starved"; a line or an exit that it passed, such as "lines.door"; or the name of
   * an event of your own rule. */
  const char* name;
  uint32_t
      step;    /**< drove_info.steps_taken at the end of its step. A goal is noticed in the step after it is reached. */
  uint32_t id; /**< The agent. */
  uint32_t species; /**< The number of its species. */
  uint32_t other;   /**< The hunter that caught it, or its parent. Otherwise DROVE_NO_AGENT. */
} drove_event;

/** The library's release, as "MAJOR.MINOR.PATCH". The text is static. */
DROVE_API const char* drove_version(void);
/** The message of this thread's last failed call, or "" if none has failed. A call that succeeds does not clear it,
 * and the thread's next failure overwrites it. Do not free it. */
DROVE_API const char* drove_last_error(void);

/** Makes `*scenario` from a TOML file or, if there is no such file, from the built-in example of that name. Paths in a
 * file are relative to its folder. The keys are checked later, when a world is made from it. */
DROVE_API drove_status drove_scenario_load(const char* path_or_name, drove_scenario** scenario);
/** Makes `*scenario` from TOML text. Paths in it are relative to the current directory. */
DROVE_API drove_status drove_scenario_parse(const char* toml, drove_scenario** scenario);
/** Frees a scenario. Worlds that were made from it have their own copy, and go on. */
DROVE_API drove_status drove_scenario_destroy(drove_scenario* scenario);
/** Sets a key: a dotted path, with a species by name, such as "species.deer.terrain.gain". `value` is TOML, such as
 * "2.5" or "{ gain = 2 }", in meters, seconds and degrees; a bare word is text. A null `value` removes the key, which
 * brings back its default or switches a rule off. */
DROVE_API drove_status drove_scenario_set(drove_scenario* scenario, const char* key, const char* value);
/** Replaces the terrain with a copy of this grid, for a 2D world. The `rows` times `columns` heights are in m, at the
 * cells' centers, in rows from west to east, with the southern row first. NaN means no data, and makes a cell an
 * obstacle. `cell_size` is a cell's extent in x and y, in m. `origin` is the grid's south-west corner in world
 * coordinates, or null for (0, 0). The world covers the grid, unless `world.size` or `world.origin` is set. */
DROVE_API drove_status drove_scenario_set_terrain(drove_scenario* scenario, const float* heights, size_t columns,
                                                  size_t rows, const double cell_size[2], const double origin[2]);
/** Scales the species' counts to this many agents in all, and the world and its places with them, so that the density
 * holds. With terrain from a file or an array, obstacles or a floor plan from a file, or places in degrees, the world
 * keeps its size and only spawn regions are scaled. Fails if the scenario is wrong, has no agents, or takes any from a
 * table. */
DROVE_API drove_status drove_scenario_scale_to(drove_scenario* scenario, size_t agents);

/** Makes `*world`: checks the scenario, reads the files that it names, and places its agents. The world keeps its own
 * copy of the scenario. `options` may be null, for the defaults. */
DROVE_API drove_status drove_world_create(const drove_scenario* scenario, const drove_options* options,
                                          drove_world** world);
/** Waits for any steps of drove_world_step_async, ignores their errors, and frees the world. */
DROVE_API drove_status drove_world_destroy(drove_world* world);
/** Takes this many steps, each of the scenario's `dt` seconds, and returns when they are done. Gives DROVE_FAILED if a
 * guard stops a step: an agent's state is no longer finite, or a crowd is past `max_pairs`. */
DROVE_API drove_status drove_world_step(drove_world* world, uint32_t steps);
/** Starts this many steps, and returns at once. The next call on this world waits for them, and fails if they did.
 * On a GPU, the calls whose names end in _async do not wait, unless the world has births, sources, exits or lines, has
 * just been edited, or gets its first command. A world that is recording takes its steps before it returns. */
DROVE_API drove_status drove_world_step_async(drove_world* world, uint32_t steps);
/** Returns when the steps of drove_world_step_async are done, and fails if they did. */
DROVE_API drove_status drove_world_wait(drove_world* world);

/** Fills `*info` with the world's counts, time and origin. Set `info->size` first. */
DROVE_API drove_status drove_world_info(drove_world* world, drove_info* info);
/** Points `*text` at messages on what was guessed or looks wrong in the scenario, on why DROVE_BACKEND_AUTO chose the
 * CPU, and on any crowd that has jammed: one a line, or "" if there are none. It is valid until this thread next calls
 * this function. Do not free it. */
DROVE_API drove_status drove_world_warnings(drove_world* world, const char** text);
/** Points `*view` at the agents without a copy, in cell order. Set `view->size` first. */
DROVE_API drove_status drove_world_view(drove_world* world, drove_view* view);
/** Copies all agents to host memory, in id order: ids, species numbers, positions (world coordinates, m) and velocities
 * (m/s). Here a vector always has three numbers; in 2D, a position's z is the ground's height and a velocity's is 0.
 * Each array has room for `capacity` agents, or is null to skip it. Fails if the world has more agents than that. */
DROVE_API drove_status drove_world_gather(drove_world* world, size_t capacity, uint32_t* ids, uint32_t* species,
                                          double* positions, float* velocities);
/** Queues a copy of all agents, in id order, into arrays on the world's device. Its work comes after what is queued on
 * the cudaStream_t `stream`, and before what is queued there later. A null one stands for the world's own. Fails if the
 * arrays have room for fewer agents than the world had when a call last waited. */
DROVE_API drove_status drove_world_gather_async(drove_world* world, const drove_arrays* arrays, void* stream);
/** Finds the agents around each of many places. Place k gets the entries of `*ids` and `*distances` (m) from
 * (*starts)[k] up to (*starts)[k + 1], nearest first. `distances` may be null. The arrays are valid until this thread
 * next calls this function. Do not free them. */
DROVE_API drove_status drove_world_find(drove_world* world, const drove_query* query, const size_t** starts,
                                        const uint32_t** ids, const float** distances);
/** Writes `rows` times `columns` numbers: the agents for each square meter, seen from above, in a grid that covers the
 * world. Rows run from west to east, and the southern one is first. `species` is a name, or null for all. */
DROVE_API drove_status drove_world_density(drove_world* world, size_t columns, size_t rows, const char* species,
                                           double* density);
/** Points `*events` at what has happened since the last call, by step, then name, then id. They are valid until this
 * thread next calls this function. Do not free them. The world keeps at least 65,536 events, plus two per agent. If
 * there were more, the call fails, and the world starts afresh. */
DROVE_API drove_status drove_world_events(drove_world* world, const drove_event** events, size_t* count);
/** Finds the agents that are less than `radius` m from `point`, in world coordinates, and writes the ids of at most
 * `capacity` of them, nearest first. `*found` is how many there are, which may be more than `capacity`. In a wrapping
 * world, distances are measured the shortest way round. */
DROVE_API drove_status drove_world_within(drove_world* world, const double* point, double radius, uint32_t* ids,
                                          size_t capacity, size_t* found);
/** Writes the ids of the `capacity` agents nearest to `point`, in world coordinates, nearest first. `*found` is how
 * many were written: `capacity`, unless the world has fewer agents. Distances are as for drove_world_within. */
DROVE_API drove_status drove_world_nearest(drove_world* world, const double* point, uint32_t* ids, size_t capacity,
                                           size_t* found);
/** Measures one species as it is now. `species` counts from 0, in the scenario's order. Set `statistics->size`
 * first. */
DROVE_API drove_status drove_world_statistics(drove_world* world, uint32_t species, drove_statistics* statistics);
/** Points at a column that a rule of your own keeps, in the order and the memory of drove_world_view. One of `*reals`
 * and `*words` is set to null, depending on the column's type. */
DROVE_API drove_status drove_world_column(drove_world* world, const char* name, const float** reals,
                                          const uint32_t** words);
/** Sets `*value` to one species' mean of such a column, or to its total of such a rule's event. */
DROVE_API drove_status drove_world_own_statistic(drove_world* world, uint32_t species, const char* name, double* value);
/** Sets `*value` to a figure of the scenario's exits, lines, areas or sources, such as "evacuation_time" or
 * "lines.door.flow"; docs/pedestrians.md lists them. One that has no value yet is NaN. */
DROVE_API drove_status drove_world_measurement(drove_world* world, const char* name, double* value);
/** Finds all who have passed an exit or a line so far, which is named as in "exits.east", and writes at most `capacity`
 * of them, earliest first: times (s), ids, species numbers, and directions (1 from a line's left to its right, else
 * -1). Any array may be null, to skip it. `*found` is how many there are, which may be more than `capacity`. */
DROVE_API drove_status drove_world_passages(drove_world* world, const char* name, size_t capacity, double* times,
                                            uint32_t* ids, uint32_t* species, int32_t* directions, size_t* found);
/** Sets `*hash` to a hash of every agent's state, for comparing runs. For one release, scenario and seed, it is equal
 * on every back end after the same steps. */
DROVE_API drove_status drove_world_state_hash(drove_world* world, uint64_t* hash);

/** Adds `count` agents of the named species at these positions (world coordinates, m). `velocities` are in m/s, or null
 * to start at rest. `new_ids` gets their `count` ids in the same order, or is null. Fails if a position is in an
 * obstacle, or outside a world that has edges. */
DROVE_API drove_status drove_world_add_agents(drove_world* world, const char* species, size_t count,
                                              const double* positions, const float* velocities, uint32_t* new_ids);
/** Takes these `count` agents out of the world. Their ids are not given out again. */
DROVE_API drove_status drove_world_remove_agents(drove_world* world, size_t count, const uint32_t* ids);
/** From the next step until released, these `count` agents ignore their rules and `max_speed`, and keep these
 * velocities (m/s). Walls still stop them. It replaces any earlier take-over or push of the same agents. */
DROVE_API drove_status drove_world_take_over(drove_world* world, size_t count, const uint32_t* ids,
                                             const float* velocities);
/** On every step until released, adds these accelerations (m/s^2) to what the rules give these `count` agents.
 * `max_accel` does not limit them, but `max_speed` still holds. It replaces any earlier take-over or push of the same
 * agents. */
DROVE_API drove_status drove_world_push(drove_world* world, size_t count, const uint32_t* ids,
                                        const float* accelerations);
/** As drove_world_take_over, from arrays on the world's device, and ordered with `stream` as drove_world_gather_async
 * is. DROVE_NO_AGENT is skipped. So is an id that is unknown or repeated, or whose vector is not finite; the next call
 * that waits then gives DROVE_BAD_INPUT, and does nothing else. */
DROVE_API drove_status drove_world_take_over_async(drove_world* world, size_t count, const uint32_t* ids,
                                                   const float* velocities, void* stream);
/** The same for drove_world_push. */
DROVE_API drove_status drove_world_push_async(drove_world* world, size_t count, const uint32_t* ids,
                                              const float* accelerations, void* stream);
/** Ends any take-over or push of these `count` agents, so that their rules alone steer them again. */
DROVE_API drove_status drove_world_release(drove_world* world, size_t count, const uint32_t* ids);
/** Changes one key of the running scenario, or removes it if `value` is null. `key` and `value` are as for
 * drove_scenario_set, and what may change is as for drove_world_update. */
DROVE_API drove_status drove_world_set(drove_world* world, const char* key, const char* value);
/** Goes on with the same agents under a copy of this scenario. Parameters, rules, goals, obstacles and terrain may
 * change; the world's size, origin and boundary and its lists of species and sources may not. A new `count` or `spawn`
 * adds and moves nobody. Agents that a new obstacle covers are moved beside it. */
DROVE_API drove_status drove_world_update(drove_world* world, const drove_scenario* scenario);

/** Makes `*snapshot`, a copy in host memory of the whole state: the scenario, the agents, the step count, the totals,
 * the food and sound fields, and each take-over and push. It may outlive the world. */
DROVE_API drove_status drove_world_save(drove_world* world, drove_snapshot** snapshot);
/** Replaces the whole state, scenario included, with the snapshot's. It may be from any world on any back end, and can
 * be used again. This world keeps its own options. */
DROVE_API drove_status drove_world_restore(drove_world* world, const drove_snapshot* snapshot);
/** Frees a snapshot. Worlds that were restored from it go on. */
DROVE_API drove_status drove_snapshot_destroy(drove_snapshot* snapshot);

/** Writes the whole state to an HDF5 file. An earlier file of that name stays whole until the new one is. */
DROVE_API drove_status drove_world_checkpoint(drove_world* world, const char* path);
/** Makes `*world` from such a file, or from one of `drove run --checkpoint`. `scenario` is null for the one that the
 * file holds; another must fit it. `options` may be null, for the defaults. */
DROVE_API drove_status drove_world_resume(const char* path, const drove_scenario* scenario,
                                          const drove_options* options, drove_world** world);
/** Starts a recording, as `drove run --record` does: a frame now, and one whenever the steps taken are a multiple of
 * `every`. It ends any earlier one. A world that is recording cannot be restored. */
DROVE_API drove_status drove_world_record(drove_world* world, const char* path, uint32_t every);
/** Adds a last frame unless there is one of this step, and closes the file. drove_world_destroy closes it too, but adds
 * no frame, and reports no error. */
DROVE_API drove_status drove_world_stop_recording(drove_world* world);

#ifdef __cplusplus
}
#endif
