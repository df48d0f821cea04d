// What drove's own front ends (the command line, the viewer, Python and the file formats) need beyond the public API.
// Like the members of World, each function first waits for the world's queued steps. Under MPI, all ranks must make
// the calls that are marked as collective.
#pragma once

#include "core/field_image.h"
#include "core/progress.h"
#include "core/ranks/cluster.h"
#include "core/scenario/model.h"
#include "drove/world.hpp"

namespace drove {

const std::shared_ptr<const Description>& description_of(const Scenario& scenario);
Scenario scenario_from(Description description);

// With a cluster, the world is shared among its ranks. Collective.
World start_world(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster = nullptr);
World resume_world(std::shared_ptr<const Model> model, const Options& options, const Progress& progress,
                   const AgentSource& agents, Cluster* cluster = nullptr);

std::shared_ptr<const Model> model_of(const World& world);
// With every "auto" resolved.
const Options& options_of(const World& world);
// Null without MPI.
Cluster* cluster_of(const World& world);
std::string device_name(const World& world);
// The device memory of this rank, and the agents that it moves.
size_t bytes_in_use(const World& world);
u32 owned_agents(const World& world);

// Collective.
Progress progress_of(const World& world);
// All agents in id order, piece by piece. Collective, but only rank 0's sink is called.
void read_agents_by_id(const World& world, const RowSink& sink);
// Copies from a pointer of a View, which may be to a GPU's memory.
void copy_to_host(const World& world, void* target, const void* source, size_t bytes);
template <class T>
std::vector<T> copy_to_host(const World& world, const T* source, size_t count) {
  std::vector<T> values(count);
  copy_to_host(world, values.data(), source, count * sizeof(T));
  return values;
}
// The first field that the world has for this HostRuleType::overlay, or an empty image.
FieldImage field_image(const World& world, std::string_view overlay);

// Like World::release for every agent, including any that have left the world.
void release_all(World& world);

// Counts the agents in each cell of `raster`, now and after every later step.
void start_counting_visits(World& world, const kernels::Raster& raster);
// Collective.
std::vector<u64> visits_of(const World& world);

// Seconds for each stage, in the order in which they run.
using StageTimes = std::vector<std::pair<std::string, double>>;
// Both take the steps, and give the time that the device spent on them.
double time_steps(World& world, u32 steps);
StageTimes time_stages(World& world, u32 steps);

// Over all species. Figures that are measured from a species' own center stay zero.
Statistics combined(const std::vector<Statistics>& species);

}  // namespace drove
