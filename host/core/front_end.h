// What drove's own front ends (the command line, the viewer, Python and the file formats) need beyond the public API.
// Like the members of World, functions that read or change a world's state first wait for its queued steps. Under MPI,
// all ranks must make the calls that are marked as collective.
#pragma once

#include "core/field_image.h"
#include "core/progress.h"
#include "core/ranks/cluster.h"
#include "core/scenario/model.h"
#include "drove/world.hpp"
#include "kernels/stages/by_id.h"

namespace drove {

// What a step throws if the population no longer fits the memory, or has used up the ids. The world is as the last step
// left it. Under MPI, all ranks throw it together.
struct Outgrown : Error {
  explicit Outgrown(const std::string& message) : Error(Kind::kRunning, message) {}
};

const std::shared_ptr<const Description>& description_of(const Scenario& scenario);
Scenario scenario_from(Description description);

// Create a world from the model's starting agents, or from saved state. With a cluster, the world is divided among its
// ranks. Collective.
World start_world(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster = nullptr);
World resume_world(std::shared_ptr<const Model> model, const Options& options, const Progress& progress,
                   const AgentSource& agents, Cluster* cluster = nullptr);

std::shared_ptr<const Model> model_of(const World& world);
// The world's options, with every "auto" resolved.
const Options& options_of(const World& world);
// Null without MPI.
Cluster* cluster_of(const World& world);
std::string device_name(const World& world);
// The device memory that this rank uses.
size_t bytes_in_use(const World& world);
// The number of agents in this rank's subdomain, not counting ghosts.
u32 owned_agents(const World& world);

// The keys of World::measurements.
std::vector<std::string> names_of_measurements(const Model& model);
// What has gone wrong in the run so far, such as a jam. World::warnings has these too.
std::vector<std::string> run_warnings(const World& world);

void add_warnings(World& world, const std::vector<std::string>& warnings);

// Collective.
Progress progress_of(const World& world);
// Passes all agents to `sink` in id order, in chunks. Collective, but only rank 0's sink is called.
void read_agents_by_id(const World& world, const RowSink& sink);
// Calls `visit` on several threads at once, without MPI. `order` lists rows of `rows`, and the first of them is the
// agent at place `first` in id order.
using VisitById = std::function<void(const RowsView& rows, std::span<const u32> order, size_t first)>;
void visit_agents_by_id(const World& world, const VisitById& visit);
// Writes three numbers for each of those rows to both arrays, as AgentState has them.
void write_motion(const Model& model, const RowsView& rows, std::span<const u32> order, double* positions,
                  float* velocities);
// Copies from device memory, such as an array of a View, to host memory.
void copy_to_host(const World& world, void* target, const void* source, size_t bytes);
template <class T>
std::vector<T> copy_to_host(const World& world, const T* source, size_t count) {
  std::vector<T> values(count);
  copy_to_host(world, values.data(), source, count * sizeof(T));
  return values;
}
// An image of the first field whose HostRuleType::overlay is `overlay`, or an empty image if the world has none.
FieldImage field_image(const World& world, std::string_view overlay);

// Makes later work on the cudaStream_t `then` wait for the work that is now queued on `first`. It does not block.
void order_streams(int device, void* first, void* then);

// Like World::release for every agent, including any that have left the world.
void release_all(World& world);

// Makes World::events work, which costs memory. The public constructors call it.
void keep_events(World& world);

// Is shown the world whenever its number of steps is a multiple of `every`.
struct Observer {
  virtual ~Observer() = default;
  virtual void observe(const World& world) = 0;
  virtual void finish() = 0;
  u32 every = 1;
};
// Returns the one that it replaces. Either may be null.
std::unique_ptr<Observer> set_observer(World& world, std::unique_ptr<Observer> observer);

// Like World::push_async, this and `model_and_count` do not wait for a GPU.
void give_async(World& world, kernels::CommandList list, void* stream);
struct ModelAndCount {
  std::shared_ptr<const Model> model;
  size_t most_agents;  // Those that have left in steps which are still queued are included.
};
ModelAndCount model_and_count(const World& world);
// Zeroed memory on the world's device.
std::shared_ptr<void> allocate_for(const World& world, size_t bytes);
// The same with a copy of host memory, for which it waits.
std::shared_ptr<void> copy_to_device(const World& world, const void* source, size_t bytes);

// The contents of a Snapshot.
struct SavedWorld {
  std::shared_ptr<const Model> model;
  Progress progress;
  Rows agents;
};

// Starts a histogram of agent positions over `raster`, which is added to at once and after every later step.
void start_counting_visits(World& world, const kernels::Raster& raster);
// That histogram, summed over all ranks. Collective.
std::vector<u64> visits_of(const World& world);

// Seconds for each stage, in the order in which they run.
using StageTimes = std::vector<std::pair<std::string, double>>;
// Both advance the world by `steps` and return the seconds that the device spent, in total or for each stage.
double time_steps(World& world, u32 steps);
StageTimes time_stages(World& world, u32 steps);

// World::statistics without `nearest_neighbor`, which can take as long as ten steps. Collective.
std::vector<Statistics> quick_statistics(const World& world);
// Merges per-species statistics into totals and means over all agents. `centroid`, `radius`, `milling` and
// `nearest_neighbor` are left at zero.
Statistics combined(const std::vector<Statistics>& species);

}  // namespace drove
