// One world's state on one device, and the stages of its step.
#pragma once

#include "core/front_end.h"
#include "core/geometry/grid_shape.h"
#include "core/ranks/cluster.h"
#include "core/ranks/partition.h"
#include "core/rules/host_rule.h"

namespace drove {

// Whether `model` has a HostRule that can take over the state of `rule`.
bool has_match(const Model& model, const HostRule& rule);

class Engine {
 public:
  // With a cluster, every rank reads all of `source` and keeps its share; all later calls are made by all ranks.
  Engine(std::shared_ptr<const Model> model, const Options& resolved, const Progress& progress,
         const AgentSource& source, Cluster* cluster);
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Queues steps. `finish` waits for them, and throws if a guard stopped them; the last good state is then kept.
  void enqueue(u32 steps);
  void finish();
  StageTimes profile(u32 steps);

  // Returns false, and does nothing, if the model needs other memory than this engine has.
  bool adopt(std::shared_ptr<const Model> model);
  void set_commands(std::vector<kernels::Command> commands);
  EventCounts events() const;
  Progress progress() const;

  // From now on, counts the agents in each cell: at once, and after every step.
  void count_visits(const kernels::Raster& raster);
  std::vector<u64> visits() const;

  StageRunner stages() const { return {*device_, step_, species_, status_, cluster_}; }
  // Where a reduction outside the step may leave its sums.
  kernels::Totals* totals() const { return totals_.data(); }
  // Brings in ghosts from this many sights away.
  void widen_borders(float sights);

  const Model& model() const { return *model_; }
  const std::shared_ptr<const Model>& shared_model() const { return model_; }
  Device& device() const { return *device_; }
  Cluster* cluster() const { return cluster_; }
  const kernels::Step& step() const { return step_; }
  const kernels::Status& status() const { return status_; }
  const AgentBuffer& agents() const { return now_; }
  // Two arrays with a word for each agent, which anyone may borrow between steps. The next sort overwrites them.
  const Buffer<u32>& scratch() const { return scratch_; }
  const Buffer<u32>& second_scratch() const { return keys_; }
  const std::vector<kernels::Command>& commands() const { return commands_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  u32 next_id() const { return next_id_; }
  u32 own_agents() const { return status_.count - ghosts_; }
  size_t bytes() const;

 private:
  struct Census {
    Bounds bounds;
    std::vector<size_t> species;
    size_t kept = 0;
  };

  // engine_setup.cpp
  void reserve(size_t agents, size_t keep);
  Census load(const AgentSource& source);
  void build_indexes(const Census& census);
  void attach_fields(kernels::Step& step);
  void bind();

  // engine.cpp
  template <class Wrap>
  void run_stages(Wrap wrap);
  void add_visits();
  void sort(u32 steps_taken);
  void resort(float sights);
  void read_status();
  void write_status();
  [[noreturn]] void report(const kernels::Status& status) const;

  // engine_ranks.cpp
  void divide(const AgentSource& source);
  void rebalance();
  void exchange_borders(float sights);

  std::shared_ptr<const Model> model_;
  std::unique_ptr<Device> device_;
  Cluster* cluster_;
  Partition partition_;
  FieldMemory fields_;

  kernels::Step step_;
  kernels::Status status_;  // The device's, as of the last `finish`.
  const kernels::SteerKernel* kernel_ = nullptr;
  std::vector<kernels::Species> species_;
  std::vector<kernels::Command> commands_;
  std::vector<std::string> warnings_;
  u32 next_id_;
  u32 ghosts_ = 0;
  bool queued_ = false;

  AgentBuffer now_, next_, outbox_;
  Buffer<u32> keys_, scratch_, starts_, counts_;
  Buffer<u32> coarse_starts_, coarse_counts_;
  Buffer<kernels::CoarseEntry> coarse_members_;
  Buffer<kernels::Status> device_status_;
  Buffer<kernels::Species> device_species_;
  Buffer<u64> events_;
  Buffer<kernels::Totals> totals_;
  Buffer<kernels::Command> device_commands_;
  Buffer<float> threats_;
  Buffer<u64> visits_;
  kernels::Raster visits_raster_;
};

}  // namespace drove
