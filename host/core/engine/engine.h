// One world's state on one device, and the stages of its step.
#pragma once

#include "core/engine/tally.h"
#include "core/front_end.h"
#include "core/geometry/grid_shape.h"
#include "core/ranks/cluster.h"
#include "core/ranks/partition.h"
#include "core/rules/host_rule.h"

namespace drove {

// Whether `model` has a HostRule with the same name and layout as `rule`, which can therefore inherit its state.
bool has_match(const Model& model, const HostRule& rule);

class Engine {
 public:
  // With a cluster, every rank reads all of `source` and keeps the agents in its subdomain. All ranks must then make
  // the same calls.
  Engine(std::shared_ptr<const Model> model, const Options& resolved, const Progress& progress,
         const AgentSource& source, Cluster* cluster);
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  // Queues steps. `finish` waits for them, and throws if one faulted (a non-finite state, or too many neighbor pairs).
  // The state from before that step is kept. `enqueue` calls `finish` first, and under MPI after every step.
  void enqueue(u32 steps);
  void finish();
  // Whether the device may stop for the host to make room. `finish` then does that, and queues the rest of the steps.
  bool may_pause() const { return model_->may_grow() || model_->exits_and_lines; }
  // Has a GPU capture its graph now, and not during the first steps.
  void record_step();
  // Runs `steps` steps, timing each stage.
  StageTimes profile(u32 steps);

  // Switches to `model` in place. Returns false, and changes nothing, if it needs different buffers or grids, or lowers
  // `max_pairs`.
  bool adopt(std::shared_ptr<const Model> model);
  void set_commands(std::vector<kernels::Command> commands);
  EventCounts events() const;
  Progress progress() const;
  // What has gone wrong in the run so far.
  std::vector<std::string> run_warnings() const;
  // Under MPI, all ranks must call these two.
  const Tally& tally() const;
  std::map<std::string, double> measurements() const;

  // Starts a histogram of agent positions over `raster`, which is added to at once and after every later step.
  void count_visits(const kernels::Raster& raster);
  std::vector<u64> visits() const;

  StageRunner stages() const { return {*device_, step_, species_, status_, cluster_}; }
  // Device memory for the result of a reduction that runs between steps.
  kernels::Totals* totals() const { return totals_.data(); }
  // Widens the ghost layer to at least `sights` times each agent's sight, until the next step. MPI only.
  void widen_borders(float sights);

  const Model& model() const { return *model_; }
  const std::shared_ptr<const Model>& shared_model() const { return model_; }
  Device& device() const { return *device_; }
  Cluster* cluster() const { return cluster_; }
  const kernels::Step& step() const { return step_; }
  const kernels::Status& status() const { return status_; }
  const AgentBuffer& agents() const { return now_; }
  // Two device arrays with a word for each agent, free for any use between steps. The next step overwrites them.
  const Buffer<u32>& scratch() const { return scratch_; }
  const Buffer<u32>& second_scratch() const { return keys_; }
  const std::vector<kernels::Command>& commands() const { return commands_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  u32 next_id() const { return status_.next_id; }
  // The number of agents on this rank, not counting ghosts.
  u32 own_agents() const { return status_.count - ghosts_; }
  size_t bytes() const;

 private:
  // What `load` learns about the agents.
  struct Census {
    Bounds bounds;                // Of this rank's agents.
    std::vector<size_t> species;  // The number of agents of each species, on all ranks.
    size_t kept = 0;              // The number of agents on this rank.
  };

  // engine_setup.cpp
  void reserve(size_t agents, size_t keep);
  Census load(const AgentSource& source);
  void build_grid(size_t agents, const Bounds& bounds);
  void build_indexes(const Census& census);
  void enter(u32 count);
  void attach_fields(kernels::Step& step);
  void bind();

  // engine.cpp
  template <class Wrap>
  void run_stages(Wrap wrap);
  void run_step();
  void queue_steps();
  u32 most_agents() const;
  void add_visits();
  void sort(u32 steps_taken);
  void mark_presence(u32 most);
  void resort(float sights);
  void read_status();
  void write_status();
  [[noreturn]] void recover_and_report();
  [[noreturn]] void report(const kernels::Status& status) const;

  // engine_traffic.cpp
  void attach_sources();
  void let_agents_in();
  u32 passages_per_agent() const;
  void reserve_log();
  // Moves what the device has counted into the tally.
  void collect() const;
  std::vector<kernels::AreaSums> take_area_sums() const;

  // engine_growth.cpp
  size_t room_for(size_t agents) const;
  void check_room();
  void make_room();
  std::string try_to_grow();
  void grow(size_t capacity);
  void number_children();
  void number_children_of_all_ranks();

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
  kernels::Status status_;  // A host copy of the device's, as of the last `read_status`.
  const kernels::SteerKernel* kernel_ = nullptr;
  std::vector<kernels::Species> species_;
  std::vector<kernels::Command> commands_;
  std::vector<std::string> warnings_;
  u32 ghosts_ = 0;
  bool queued_ = false;  // Whether there are steps that `finish` has not checked yet.
  u32 last_step_ = 0;    // The number of steps that the world will have taken when those asked for are done.

  // The sorted state; the moved agents before the sort; and the agents being sent to other ranks.
  AgentBuffer now_, next_, outbox_;
  // The counting sort's arrays. `keys_` and `scratch_` have a word per agent, and the others one per hash-table slot.
  Buffer<u32> keys_, scratch_, starts_, counts_;
  Buffer<u32> child_counts_, child_starts_;  // See kernels::NumberChildren.
  Buffer<u32> coarse_starts_, coarse_counts_;
  Buffer<kernels::CoarseEntry> coarse_members_;
  Buffer<u64> presence_;
  Buffer<kernels::Status> device_status_;
  Buffer<kernels::Species> device_species_;
  Buffer<u64> events_;
  Buffer<kernels::Totals> totals_;
  Buffer<kernels::Command> device_commands_;
  Buffer<float> threats_;
  Buffer<u64> visits_;
  kernels::Raster visits_raster_;

  kernels::Sources sources_;
  kernels::SumAreas areas_ = {};
  Buffer<kernels::PassageRecord> passages_;
  Buffer<u32> passage_count_;
  mutable Tally tally_;
  mutable u32 collected_at_ = 0;  // The step up to which the tally has the areas' sums.
};

}  // namespace drove
