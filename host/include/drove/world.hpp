#pragma once

#include <array>
#include <cstdint>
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

using AgentId = std::uint32_t;

enum class Backend { kAuto, kCpu, kCuda };
enum class Simd { kAuto, kScalar, kAvx2, kAvx512 };

/// Where a world runs. None of it changes the result.
struct Options {
  Backend backend = Backend::kAuto;
  int threads = 0;  ///< 0 for all.
  Simd simd = Simd::kAuto;
  int device = 0;          ///< The CUDA device.
  void* stream = nullptr;  ///< A cudaStream_t for all the world's work; cudaStreamLegacy for the default stream.
  const CustomRule* rule = nullptr;  ///< See docs/rules.md.
};

/// The agents in place, in cell order. Valid until the next call of a non-const member of the world.
struct View {
  bool on_device = false;  ///< The pointers are to CUDA memory.
  int dimensions = 2;
  std::size_t count = 0;
  std::size_t stride = 4;            ///< Floats from one agent's position or velocity to the next one's.
  const float* positions = nullptr;  ///< Offsets from World::origin().
  const float* velocities = nullptr;
  const AgentId* ids = nullptr;
  const float* energies = nullptr;
  const std::uint32_t* species = nullptr;    ///< Null if there is only one.
  const float* fears = nullptr;              ///< Null if nobody flees.
  const std::uint32_t* neighbors = nullptr;  ///< How many each has. Null unless asked for.
  std::shared_ptr<const void> memory;        ///< While it is held the pointers stay readable, if out of date.
};

/// One agent, in world coordinates. In 2D, z is the height of the ground.
struct AgentState {
  AgentId id;
  std::uint32_t species;
  std::array<double, 3> position;
  std::array<float, 3> velocity;
  float energy;
};

/// Of one species. docs/commands.md defines each figure.
struct Statistics {
  std::uint64_t count = 0, arrivals = 0, catches = 0, caught = 0;
  std::array<double, 3> centroid = {}, heading = {};
  double radius = 0, speed = 0, polarization = 0, milling = 0, nearest_neighbor = 0, neighbors = 0, energy = 0;
};

/// A world's whole state, in memory.
using Snapshot = std::shared_ptr<const SavedWorld>;

/// A running simulation. Use each from one thread at a time; different worlds are independent.
/// A call that throws leaves the world as it was, except that `step` keeps the steps that were completed.
/// Arrays of vectors hold `dimensions()` numbers for each agent, and positions are world coordinates.
class DROVE_API World {
 public:
  explicit World(const Scenario& scenario, const Options& options = {});
  World(World&& other) noexcept;
  World& operator=(World&& other) noexcept;
  ~World();

  void step(std::uint32_t steps = 1);
  /// Returns at once. Any other call waits for the steps, and throws what they threw.
  void step_async(std::uint32_t steps = 1);
  void wait() const;

  std::uint32_t steps_taken() const;
  double time() const;
  std::size_t size() const;
  int dimensions() const;
  std::array<double, 3> origin() const;
  Backend backend() const;
  std::vector<std::string> species() const;
  /// What was guessed or looks wrong in the scenario, and why `kAuto` chose the CPU.
  std::vector<std::string> warnings() const;

  View view() const;
  View view_with_neighbors();
  /// Fills the first `size()` entries, in id order.
  void gather(std::span<AgentState> agents) const;
  /// Nearest first.
  std::vector<AgentId> within(std::span<const double> point, double radius);
  std::vector<AgentId> nearest(std::span<const double> point, std::size_t count = 1);
  std::vector<Statistics> statistics() const;
  /// For each species, the sizes of its groups, largest first.
  std::vector<std::vector<std::uint64_t>> groups();
  /// Equal on every back end, for one release, scenario and seed.
  std::uint64_t state_hash() const;

  /// Adding and removing take time in proportion to the whole world, so do many at once.
  std::vector<AgentId> add_agents(const std::string& species, std::span<const double> positions,
                                  std::span<const float> velocities = {});
  void remove_agents(std::span<const AgentId> ids);
  /// These agents ignore their rules and keep these velocities, until released. Walls still stop them.
  void take_over(std::span<const AgentId> ids, std::span<const float> velocities);
  /// Adds these accelerations on every step, past `max_accel`, until released.
  void push(std::span<const AgentId> ids, std::span<const float> accelerations);
  void release(std::span<const AgentId> ids);

  /// Parameters, rules, goals, obstacles and terrain may change; the world's extent and its species may not.
  Scenario scenario() const;
  void set(const std::string& key, const Value& value);
  void update(const Scenario& scenario);

  /// A snapshot can be restored into any world, on any back end, and brings its scenario with it.
  Snapshot save() const;
  void restore(const Snapshot& snapshot);

 private:
  friend struct Internals;
  explicit World(std::unique_ptr<WorldState> state);

  std::unique_ptr<WorldState> state_;
};

DROVE_API const char* version() noexcept;

}  // namespace drove
