// One world's state on one device, and the stages of its step.
#pragma once

#include <set>

#include "core/engine/event_log.h"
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

  // Queues steps. `finish_steps` waits for them, and throws if one faulted (a non-finite state, or too many neighbor
  // pairs). The state from before that step is kept.
  void enqueue(u32 steps);
  void finish_steps();
  // The same, and it also throws for the mistakes in `give_unchecked`'s commands.
  void finish();
  // Makes the state fit for more work on the device's queue. It waits only if there are edits, or the world may pause.
  void prepare_to_queue();
  // Whether the device may stop for the host to make room. `finish` then does that, and queues the rest of the steps.
  bool may_pause() const { return model_->may_grow() || model_->exits_and_lines; }
  // Has a GPU capture its graph now, and not during the first steps.
  void record_step();
  // Runs `steps` steps, timing each stage.
  StageTimes profile(u32 steps);

  // Switches to `model` in place. Returns false, and changes nothing, if it needs different columns, grids, terrain,
  // zones or sources, or lowers `max_pairs`.
  bool adopt(std::shared_ptr<const Model> model);

  // These two only note the edit, so that many of them cost one sort. `settle` makes them part of the state, and must
  // come before any other member but `finish`, `model`, `next_id` and `agents_after_edits`.
  void add(const RowsView& agents);
  void remove(std::span<const u32> ids);
  void settle();
  size_t agents_after_edits() const { return status_.count + arrivals_.size() - leavers_.size(); }

  // The agents in the order of their ids, on the device. The arrays have `status().count` entries.
  const kernels::IdOrder& id_order();
  // The agents that are less than `radius` from a point, in any order: their number, with their indices in `scratch()`
  // and the bits of their squared distances in `second_scratch()`.
  u32 find_within(const std::array<float, 3>& point, float radius) const;
  // Throws for an id that no agent has.
  std::vector<u32> indices_of(std::span<const u32> ids);
  // From host memory. It gives all of the commands, or throws and gives none.
  void give(kernels::CommandKind kind, std::span<const u32> ids, std::span<const float> vectors);
  // From device memory, without waiting. Commands with a mistake are skipped.
  void give_unchecked(const kernels::CommandList& list);
  void release_all();

  // Starts to keep the events of single agents.
  void keep_events(EventLog::Backlog backlog);
  // Null before that.
  EventLog* event_log();

  // Under MPI, all ranks must call these four, `event_log` and `visits` together.
  EventCounts events() const;
  Progress progress() const;
  const Tally& tally() const;
  std::map<std::string, double> measurements() const;
  // What has gone wrong in the run so far.
  std::vector<std::string> run_warnings() const;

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
  std::vector<std::string> warnings() const;
  u32 next_id() const { return status_.next_id; }
  // The number of agents on this rank, not counting ghosts.
  u32 own_agents() const { return status_.count - ghosts_; }
  size_t bytes() const;
  bool is_lost() const { return is_lost_; }

 private:
  // What is known of the agents that were loaded or added. Some may have left since.
  struct Census {
    Bounds bounds;                      // Of this rank's agents.
    std::vector<size_t> species;        // The number of agents of each species, on all ranks.
    size_t kept = 0;                    // The number of agents on this rank.
    std::vector<size_t> failures = {};  // For each of the model's AgentChecks.

    void include(const Model& model, const RowsView& rows, size_t row);
    size_t count_of(u64 species_set) const;
  };

  struct Evicted {
    AgentBuffer agents;
    size_t moved = 0;
    Buffer<u32> indices;  // The entries of `now_` that they replace.
  };

  // engine_setup.cpp
  void reserve(size_t agents, size_t keep);
  void load(const AgentSource& source);
  void build_indexes();
  void build_coarse_grid(size_t agents);
  void enter(u32 count);
  void attach_fields(kernels::Step& step);
  const kernels::SteerKernel& kernel_for(const Model& model, bool has_commands) const;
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
  void reserve_logs();
  // Moves what the device has counted into the tally.
  void collect() const;
  std::vector<kernels::AreaSums> take_area_sums() const;

  // engine_growth.cpp
  size_t capacity_after_step(size_t agents) const;
  void check_room();
  void resume_after_pause();
  std::string try_to_grow();
  void resize(size_t capacity, const ColumnSet& columns);
  void reallocate(size_t capacity, ColumnSet columns);
  void number_children();
  void number_children_of_all_ranks();

  // engine_edits.cpp
  void settle_within(u64 max_pairs);
  void grow_for_added(size_t agents);
  Evicted evicted_by(const Model& model) const;
  void switch_to(std::shared_ptr<const Model> model);
  Census take_census() const;
  bool may_crowd(size_t moved) const;

  // engine_commands.cpp
  bool has_commands() const { return now_.columns().has(kernels::kCommand); }
  void run_commands(const kernels::CommandList& list, kernels::GiveCommands::Phase phase);
  void add_command_columns();
  void set_columns(const ColumnSet& columns);
  void report_mistakes(bool were_skipped);
  [[noreturn]] static void refuse_id(u32 id, kernels::Mistakes::Reason reason, const std::string& context = "");
  std::vector<Command> commands() const;
  void restore_commands(const std::vector<Command>& commands);

  // engine_ranks.cpp
  void divide(const AgentSource& source);
  void rebalance();
  void exchange_borders(float sights);

  std::shared_ptr<const Model> model_;
  std::unique_ptr<Device> device_;
  Cluster* cluster_;
  Partition partition_;
  // The terrain, the zones and the sources; the walls; and each HostRule's arrays, by its name.
  FieldMemory fields_, wall_memory_;
  std::map<std::string, FieldMemory> rule_memory_;

  kernels::Step step_;
  kernels::Status status_;  // A host copy of the device's, as of the last `read_status`.
  const kernels::SteerKernel* kernel_ = nullptr;
  std::vector<kernels::Species> species_;
  Census census_;
  u32 ghosts_ = 0;
  bool queued_ = false;   // Whether there are steps that `finish` has not checked yet.
  u32 last_step_ = 0;     // The number of steps that the world will have taken when those asked for are done.
  u32 queued_until_ = 0;  // The same for those that are on the device's queue.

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
  Buffer<float> threats_;
  Buffer<u64> visits_;
  kernels::Raster visits_raster_;

  Rows arrivals_;             // Edits that `settle` has yet to make.
  std::set<u32> leavers_;     // By index.
  bool has_removed_ = false;  // Since the census.
  bool is_lost_ = false;      // It could neither get larger buffers nor get its old ones back.

  Buffer<u32> sorted_ids_, sorted_indices_;
  kernels::IdOrder id_order_ = {};  // Null while those arrays are out of date.
  Inbox id_inbox_, vector_inbox_;
  Buffer<kernels::Mistakes> mistakes_;
  bool may_have_mistakes_ = false;

  kernels::Sources sources_;
  kernels::SumAreas areas_ = {};
  Buffer<kernels::PassageRecord> passages_;
  Buffer<u32> passage_count_;
  mutable Tally tally_;
  mutable std::optional<EventLog> event_log_;
  mutable u32 collected_at_ = 0;  // The step up to which the tally has the areas' sums.
};

}  // namespace drove
