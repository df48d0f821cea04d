#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "drove/error.hpp"
#include "drove/scenario.hpp"

namespace drove {

struct CustomRule;
struct SavedWorld;
struct WorldState;

/// Names one agent for its whole life. An id is not given out again after its agent has left the world.
using AgentId = std::uint32_t;

/// The id that no agent has.
inline constexpr AgentId kNoAgent = 0xffffffff;

/// The kind of processor that steps a world.
enum class Backend {
  kAuto,  ///< A CUDA GPU if one can be used, and otherwise the CPU; World::warnings() then says why.
  kCpu,   ///< The CPU, even if there is a GPU.
  kCuda,  ///< A CUDA GPU. Making the world fails if none can be used.
};

/// The CPU's vector instructions. Making a world fails if the CPU or the build lacks those that are asked for.
enum class Simd {
  kAuto,    ///< The widest that can be used.
  kScalar,  ///< None: one agent at a time. It works on every CPU.
  kAvx2,    ///< AVX2, with 8 floats in a vector.
  kAvx512,  ///< AVX-512, with 16 floats in a vector.
  kNeon,    ///< NEON on ARM64, with 4 floats in a vector.
};

/// Where a world runs, and with which custom rule. Only `rule` changes the result.
struct Options {
  /// Whether the CPU or a GPU takes the steps.
  Backend backend = Backend::kAuto;
  /// How many CPU threads to use, up to 1024. With 0 it is OpenMP's default: all, unless OMP_NUM_THREADS is set.
  int threads = 0;
  /// The vector instructions that the CPU back end uses.
  Simd simd = Simd::kAuto;
  /// Which GPU to use, as CUDA numbers them, from 0.
  int device = 0;
  /// A cudaStream_t for all the world's GPU work, which must outlive the world. If null, the world makes its own; give
  /// cudaStreamLegacy for the default stream.
  void* stream = nullptr;
  /// Rules of your own, from `load_rules` or `custom_rule<R>()`, or null for none. See docs/own-rules.md.
  const CustomRule* rule = nullptr;
};

/// Compiles the rules in these C++ headers, for Options::rule, or takes them from the user's cache. **This runs their
/// code.** A world compiles them into its step when it is made, and again if a change switches on a new feature. The
/// result lasts as long as the program, and is null for an empty list.
DROVE_API const CustomRule* load_rules(const std::vector<std::filesystem::path>& headers);

/// One value for each agent, which a rule of your own keeps. One of the two pointers is null.
struct OwnColumn {
  const float* reals = nullptr;          ///< For a Column<float>.
  const std::uint32_t* words = nullptr;  ///< For a Column<u32>.
};

/// Pointers to the agents in the world's own memory. Valid until the next call of a non-const member of the world.
///
/// The arrays are in cell order: sorted by the cell of the neighbor-search grid that each agent is in. That order
/// changes as agents move, so use `ids` to tell who is who. Entry k of every array is the agent `ids[k]`.
struct View {
  /// True if the pointers are to CUDA device memory, which the CPU cannot read directly.
  bool on_device = false;
  /// How many floats make one position or velocity: 2 or 3.
  int dimensions = 2;
  /// How many agents each array holds.
  std::size_t count = 0;
  /// Floats from one agent's position or velocity to the next one's.
  std::size_t stride = 4;
  /// Offsets from World::origin(), in m. Axis a of entry k is `positions[k * stride + a]`.
  const float* positions = nullptr;
  /// In m/s, and laid out as `positions` is.
  const float* velocities = nullptr;
  /// The id of the agent at each entry.
  const AgentId* ids = nullptr;
  /// The energy that each agent has spent on moving so far, in J/kg.
  const float* energies = nullptr;
  /// Each agent's index into World::species(). Null if there is only one species.
  const std::uint32_t* species = nullptr;
  /// Each agent's fear, from 0 when calm up to its enemy's `threat`. Null if no species has the rule `flee`.
  const float* fears = nullptr;
  /// How many neighbors each agent has. Null unless the view is from World::view_with_neighbors().
  const std::uint32_t* neighbors = nullptr;
  /// Shares ownership of the arrays. While it is held the pointers stay readable, even after the world has changed or
  /// is gone, though what they point at may then be out of date.
  std::shared_ptr<const void> memory;
  /// The state that your own rules keep, by the names of their columns. It has only those of rules that are on.
  std::map<std::string, OwnColumn> columns = {};
};

/// A copy of one agent, from World::gather().
struct AgentState {
  AgentId id;                      ///< Names the agent for its whole life.
  std::uint32_t species;           ///< An index into World::species().
  std::array<double, 3> position;  ///< World coordinates, in m. In 2D, z is the ground's height, or 0 without terrain.
  std::array<float, 3> velocity;   ///< In m/s. In 2D, z is 0.
  float energy;                    ///< What it has spent on moving so far, in J/kg.
};

/// Arrays of the caller's, for World::gather_async(). They are in the memory of the world's GPU, or in ordinary memory
/// if it runs on the CPU. Any may be null, to skip it.
struct AgentArrays {
  /// How many agents each array has room for. Entries past the last agent get the id kNoAgent, and zeros.
  std::size_t capacity = 0;
  AgentId* ids = nullptr;       ///< In rising order.
  float* positions = nullptr;   ///< World::dimensions() numbers for each agent: its offset from World::origin(), in m.
  float* velocities = nullptr;  ///< Likewise, in m/s.
  std::uint32_t* species = nullptr;  ///< Indices into World::species().
  float* energies = nullptr;         ///< In J/kg.
  /// For the names in View::columns, an array of that column's type.
  std::map<std::string, void*> columns = {};
};

/// A search around many places at once, for World::find(). Give either `points` or `agents`, and a `radius`, a `count`
/// or both.
struct Query {
  std::span<const double> points = {};                      ///< World::dimensions() world coordinates for each place.
  std::span<const AgentId> agents = {};                     ///< The places are these agents. None finds itself.
  double radius = std::numeric_limits<double>::infinity();  ///< Finds only those that are nearer than this, in m.
  std::size_t count = std::numeric_limits<std::size_t>::max();  ///< Finds only so many of the nearest.
  std::string species = {};  ///< Finds only agents of this species. If empty, it finds any.
};

/// What a Query has found. Place k has the entries from `starts[k]` up to `starts[k + 1]`, nearest first, and by id
/// where they are equally near.
struct Matches {
  std::vector<std::size_t> starts;  ///< One more than there are places.
  std::vector<AgentId> ids;         ///< The agents that were found.
  std::vector<float> distances;     ///< How far each is from its place, in m.
};

/// Something that has happened to one agent, from World::events().
struct AgentEvent {
  /// "arrived", "caught", "born" or "starved"; a line or an exit that it passed, such as "lines.door" or "exits.east";
  /// or the name of an event of your own rule.
  std::string name;
  std::uint32_t step;     ///< World::steps_taken() after its step. A goal is noticed one step after it is reached.
  AgentId id;             ///< The agent.
  std::uint32_t species;  ///< An index into World::species().
  AgentId other;          ///< The hunter that caught it, or its parent, or else kNoAgent, as when a source let it in.
};

/// Figures about one species. Means are over its living agents, and are 0 if there are none.
/// An agent's heading is the unit vector along its velocity, or zero at rest.
struct Statistics {
  /// How many of its agents are alive.
  std::uint64_t count = 0;
  /// How often one of them has reached its goal, its last waypoint or an exit, since the start.
  std::uint64_t arrivals = 0;
  /// How many prey it has caught since the start.
  std::uint64_t catches = 0;
  /// How many of its agents hunters have caught since the start.
  std::uint64_t caught = 0;
  /// The mean position, in world coordinates (m). In 2D, z is 0. A group that lies across a wrapping world's edge
  /// counts as being in one piece.
  std::array<double, 3> centroid = {};
  /// The mean of the agents' headings, so at most 1 long. In 2D, z is 0.
  std::array<double, 3> heading = {};
  /// The root mean square distance from the centroid, in m.
  double radius = 0;
  /// The mean speed, in m/s.
  double speed = 0;
  /// The length of `heading`: 0 for disorder, and 1 when all move in one direction.
  double polarization = 0;
  /// The length of the mean cross product of an agent's direction from the centroid and its heading. It is 1 when all
  /// circle the centroid the same way.
  double milling = 0;
  /// The mean distance to the nearest agent of the same species, in m, among those with one within 16 times `sight`.
  double nearest_neighbor = 0;
  /// The mean number of neighbors: agents of its `friends` that are within its `sight` and field of view.
  double neighbors = 0;
  /// The mean energy that an agent has spent on moving so far, in J/kg.
  double energy = 0;
  /// For your own rules, by name: the mean of each column, and the total of each event since the start.
  std::map<std::string, double> own = {};
};

/// One agent crossing a line, or leaving through an exit, from World::passages().
struct Passage {
  double time;            ///< The simulated time, in s, which may lie between two steps.
  AgentId id;             ///< The agent.
  std::uint32_t species;  ///< An index into World::species().
  int direction;  ///< 1 from a line's left to its right, looking from `from` to `to`, and -1 the other way. 1 at an
                  ///< exit.
};

/// A world's whole state, in host memory, from World::save(). It never changes, and may outlive the world.
using Snapshot = std::shared_ptr<const SavedWorld>;

/// A running simulation. Use each from one thread at a time; different worlds are independent.
/// A call that throws leaves the world as it was, except that `step` keeps the steps that were completed.
///
/// Arguments that list vectors are flat, with `dimensions()` numbers for each agent, and their positions are world
/// coordinates: x east, y north and z up, in m. In a list of ids, each must be of a living agent, and be there once.
class DROVE_API World {
 public:
  /// Checks the scenario, reads the files that it names, and places its agents. The world keeps its own copy of it.
  explicit World(const Scenario& scenario, const Options& options = {});
  /// Goes on from a file that `checkpoint` or `drove run --checkpoint` wrote, under the scenario that it holds.
  static World resume(const std::filesystem::path& checkpoint, const Options& options = {});
  /// The same under another scenario, which must fit the checkpoint. `warnings()` names the keys that differ.
  static World resume(const std::filesystem::path& checkpoint, const Scenario& scenario, const Options& options = {});
  /// Takes the simulation from `other`, whose calls then throw until another world is assigned to it.
  World(World&& other) noexcept;
  /// Ends this simulation, and takes the one from `other` as the move constructor does.
  World& operator=(World&& other) noexcept;
  /// Waits for any steps of `step_async`, and ignores their errors.
  ~World();

  /// Takes this many steps, each of the scenario's `dt` seconds, and returns when they are done. Throws an Error of
  /// kind kRunning if a guard stops a step: an agent's state is no longer finite, or a crowd is past `max_pairs`.
  void step(std::uint32_t steps = 1);
  /// Starts this many steps, and returns at once. The next call of a member waits for them, and throws what they threw.
  /// On a GPU, the members whose names end in `_async` do not wait, unless the world has births, sources, exits or
  /// lines, has just been edited, or gets its first command. A world that is recording takes its steps before it
  /// returns.
  void step_async(std::uint32_t steps = 1);
  /// Returns when the steps of `step_async` are done, and throws what they threw.
  void wait() const;

  /// How many steps have been completed since the start. `restore` sets it to the snapshot's.
  std::uint32_t steps_taken() const;
  /// The simulated time, in s: `steps_taken()` times the scenario's present `dt`.
  double time() const;
  /// How many agents are alive, over all species.
  std::size_t size() const;
  /// 2 for a world on the ground, with or without terrain, and 3 for one in space.
  int dimensions() const;
  /// The world's south-west (and in 3D, lowest) corner, in world coordinates (m). A View's positions are offsets from
  /// it. In 2D, z is 0.
  std::array<double, 3> origin() const;
  /// Where the world runs: kCpu or kCuda, and never kAuto.
  Backend backend() const;
  /// The species' names, in the scenario's order. Wherever a species is a number, it is an index into these.
  std::vector<std::string> species() const;
  /// Messages on what was guessed or looks wrong in the scenario, on why `kAuto` chose the CPU, and on any crowd that
  /// has jammed so far.
  std::vector<std::string> warnings() const;

  /// The agents without a copy, in cell order, with positions as offsets from `origin()`.
  View view() const;
  /// As `view`, but also counts each agent's neighbors into View::neighbors, which takes a search around every agent.
  View view_with_neighbors();
  /// Copies all agents into the first `size()` entries, in id order and world coordinates. Throws if there are fewer.
  void gather(std::span<AgentState> agents) const;
  /// Queues a copy of all agents, in id order, into arrays on the world's device. Its work comes after what is queued
  /// on the cudaStream_t `stream`, and before what is queued there later. A null one stands for the world's own.
  /// Throws if the arrays have room for fewer agents than the world had when a call last waited.
  void gather_async(const AgentArrays& arrays, void* stream = nullptr);
  /// The agents around each of many places. Distances are as for `within`, and walls hide nobody.
  Matches find(const Query& query);
  /// Agents for each square meter, seen from above, in a grid that covers the world. The rows run from west to east,
  /// and the southern one is first. With a species' name, only its agents count.
  std::vector<double> density(std::size_t columns, std::size_t rows, const std::string& species = {}) const;
  /// What has happened since the last call, or since the world was made or restored; by step, then name, then id.
  /// The world keeps at least 65,536 events, plus two per agent. If there were more, it throws, and starts afresh.
  std::vector<AgentEvent> events();
  /// The ids of the agents that are less than `radius` m from `point`, nearest first. The point is `dimensions()` world
  /// coordinates. In a wrapping world, distances are measured the shortest way round.
  std::vector<AgentId> within(std::span<const double> point, double radius);
  /// The ids of the `count` agents nearest to `point`, nearest first, or of all if there are fewer. The point and the
  /// distances are as for `within`.
  std::vector<AgentId> nearest(std::span<const double> point, std::size_t count = 1);
  /// Measures each species as it is now, in the order of `species()`.
  std::vector<Statistics> statistics() const;
  /// The figures of the scenario's exits, lines, areas and sources, by names such as "evacuation_time" and
  /// "lines.door.flow"; docs/pedestrians.md lists them. One that has no value yet is NaN.
  std::map<std::string, double> measurements() const;
  /// All who have passed an exit or a line so far, earliest first. It is named with its table, as in "exits.east".
  std::vector<Passage> passages(const std::string& name) const;
  /// For each species, in the order of `species()`, how many agents each of its groups has, largest first. Two agents
  /// of a species that are closer than its `sight` are in the same group, and a lone agent is a group of 1.
  std::vector<std::vector<std::uint64_t>> groups();
  /// A hash of every agent's state, for comparing runs. For one release, scenario and seed, it is equal on every back
  /// end after the same steps.
  std::uint64_t state_hash() const;

  /// Adds an agent of the named species at each position (world coordinates, m), and returns their ids in that order.
  /// Velocities are in m/s; without them the agents start at rest. Throws if a position is in an obstacle, or outside
  /// a world that has edges.
  std::vector<AgentId> add_agents(const std::string& species, std::span<const double> positions,
                                  std::span<const float> velocities = {});
  /// Takes these agents out of the world.
  void remove_agents(std::span<const AgentId> ids);
  /// From the next step until released, these agents ignore their rules and `max_speed`, and keep these velocities
  /// (m/s). Walls still stop them. It replaces any earlier `take_over` or `push` of the same agents.
  void take_over(std::span<const AgentId> ids, std::span<const float> velocities);
  /// On every step until released, adds these accelerations (m/s^2) to what the agents' rules give. `max_accel` does
  /// not limit them, but `max_speed` still holds. It replaces any earlier `take_over` or `push` of the same agents.
  void push(std::span<const AgentId> ids, std::span<const float> accelerations);
  /// As `take_over` and `push`, from arrays on the world's device, and ordered with `stream` as `gather_async` is.
  /// kNoAgent is skipped. So is an id that is unknown or repeated, or whose vector is not finite; the next call that
  /// waits then throws, and does nothing else.
  void take_over_async(std::size_t count, const AgentId* ids, const float* velocities, void* stream = nullptr);
  /// See `take_over_async`.
  void push_async(std::size_t count, const AgentId* ids, const float* accelerations, void* stream = nullptr);
  /// Ends any `take_over` or `push` of these agents, so that their rules alone steer them again.
  void release(std::span<const AgentId> ids);

  /// A copy of the scenario that the world runs now. Changes to the copy take effect when it is given to `update`.
  Scenario scenario() const;
  /// Changes one key of the running scenario, as Scenario::set followed by `update` would.
  void set(const std::string& key, const Value& value);
  /// Goes on with the same agents under this scenario. Parameters, rules, goals, obstacles and terrain may change; the
  /// world's size, origin and boundary and its lists of species and of sources may not. A new `count` or `spawn` adds
  /// and moves nobody. Agents that a new obstacle covers are moved beside it.
  void update(const Scenario& scenario);

  /// Copies the whole state: the scenario, the agents, the step count, the totals, the food and sound fields, and each
  /// `take_over` and `push`.
  Snapshot save() const;
  /// Replaces the whole state, scenario included, with the snapshot's. It may be from any world on any back end, as
  /// long as both have the same Options::rule. This world keeps its own Options.
  void restore(const Snapshot& snapshot);

  /// Writes the whole state to an HDF5 file, for `resume` or `drove run --resume`. An earlier file of that name stays
  /// whole until the new one is.
  void checkpoint(const std::filesystem::path& path) const;
  /// Starts a recording, as `drove run --record` does: a frame now, and one whenever `steps_taken()` is a multiple of
  /// `every`. It ends any earlier one. A world that is recording cannot be restored.
  void record(const std::filesystem::path& path, std::uint32_t every = 1);
  /// Adds a last frame unless there is one of this step, and closes the file. Destroying the world closes it too, but
  /// adds no frame, and reports no error.
  void stop_recording();

 private:
  friend struct Internals;
  explicit World(std::unique_ptr<WorldState> state);

  std::unique_ptr<WorldState> state_;
};

/// The library's release, as "MAJOR.MINOR.PATCH". The text is static.
DROVE_API const char* version() noexcept;

}  // namespace drove
