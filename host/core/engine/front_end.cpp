#include "core/front_end.h"

#include <algorithm>
#include <utility>

#include "core/devices.h"
#include "core/engine/readout.h"
#include "core/engine/statistics.h"
#include "core/engine/world_state.h"
#include "core/fail.h"
#include "core/guarded.h"
#include "core/scenario/population.h"

namespace drove {
namespace {

WorldState& state_of(const World& world) {
  WorldState* state = Internals::state(world);
  if (state == nullptr) bad_input("this world was moved from; use the one it was moved to");
  return *state;
}

// After the steps that run on another thread.
Engine& joined_engine_of(const World& world) {
  WorldState& state = state_of(world);
  if (state.steps.valid() || state.observer) {
    if (state.process != getpid())
      bad_input(
          "this world was stepping or recording when its process forked; wait for it first, or make a new one here");
    if (state.steps.valid()) state.steps.get();
  }
  return *state.engine;
}

}  // namespace

// A forked child has none of the threads that these would wait for.
WorldState::~WorldState() {
  if (process == getpid()) return;
  // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): a destructor could do nothing about it.
  static auto& abandoned = *new std::vector<std::pair<std::future<void>, std::unique_ptr<Observer>>>;
  if (steps.valid() || observer) abandoned.emplace_back(std::move(steps), std::move(observer));
}

Engine& unsettled_engine_of(const World& world) {
  Engine& engine = joined_engine_of(world);
  guarded([&] { engine.finish(); });
  return engine;
}

Engine& engine_of(const World& world) {
  Engine& engine = unsettled_engine_of(world);
  guarded([&] { engine.settle(); });
  return engine;
}

Engine& queue_of(const World& world) {
  Engine& engine = joined_engine_of(world);
  guarded([&] { engine.prepare_to_queue(); });
  return engine;
}

const std::shared_ptr<const Description>& description_of(const Scenario& scenario) {
  if (!Internals::description(scenario)) bad_input("this scenario was moved from; use the one it was moved to");
  return Internals::description(scenario);
}

Scenario scenario_from(Description description) {
  return Internals::scenario(std::make_shared<const Description>(std::move(description)));
}

World start_world(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster) {
  const int threads = options.threads > 0 ? options.threads : kernels::default_cpu_threads();
  return resume_world(model, options, {.next_id = model->next_id}, starting_agents(model, threads), cluster);
}

World resume_world(std::shared_ptr<const Model> model, const Options& options, const Progress& progress,
                   const AgentSource& agents, Cluster* cluster) {
  return guarded([&] {
    auto state = std::make_unique<WorldState>();
    std::string why_cpu;
    state->options = resolve(options, &why_cpu);
    if (!why_cpu.empty()) state->warnings.push_back(why_cpu);
    state->engine = std::make_unique<Engine>(std::move(model), state->options, progress, agents, cluster);
    return Internals::world(std::move(state));
  });
}

std::shared_ptr<const Model> model_of(const World& world) { return engine_of(world).shared_model(); }
const Options& options_of(const World& world) { return state_of(world).options; }
Cluster* cluster_of(const World& world) { return engine_of(world).cluster(); }
std::string device_name(const World& world) { return engine_of(world).device().name(); }
size_t bytes_in_use(const World& world) { return engine_of(world).bytes(); }
u32 owned_agents(const World& world) { return engine_of(world).own_agents(); }

std::vector<Statistics> quick_statistics(const World& world) {
  return guarded([&] { return measure(engine_of(world), false); });
}

std::vector<std::string> run_warnings(const World& world) {
  return guarded([&] { return engine_of(world).run_warnings(); });
}

void add_warnings(World& world, const std::vector<std::string>& warnings) {
  std::ranges::copy(warnings, std::back_inserter(state_of(world).warnings));
}

std::vector<std::string> names_of_measurements(const Model& model) {
  std::vector<std::string> names;
  for (const auto& entry : Tally().figures(model, {})) names.push_back(entry.first);
  return names;
}

Progress progress_of(const World& world) {
  return guarded([&] { return engine_of(world).progress(); });
}
void read_agents_by_id(const World& world, const RowSink& sink) {
  guarded([&] { for_each_chunk_by_id(engine_of(world), sink); });
}

void copy_to_host(const World& world, void* target, const void* source, size_t bytes) {
  guarded([&] { engine_of(world).device().download(target, source, bytes); });
}

FieldImage field_image(const World& world, std::string_view overlay) {
  const Engine& engine = engine_of(world);
  for (const auto& rule : engine.model().host_rules) {
    if (rule->type.overlay != nullptr && rule->type.overlay == overlay)
      return guarded([&] { return rule->image(engine.stages()); });
  }
  return {};
}

void order_streams(int device, void* first, void* then) {
  guarded([&] { kernels::order_cuda_streams(device, first, then); });
}

void release_all(World& world) {
  guarded([&] { engine_of(world).release_all(); });
}

void keep_events(World& world) {
  guarded([&] { engine_of(world).keep_events({}); });
}

std::unique_ptr<Observer> set_observer(World& world, std::unique_ptr<Observer> observer) {
  engine_of(world);
  state_of(world).process = getpid();
  return std::exchange(state_of(world).observer, std::move(observer));
}

void give_async(World& world, kernels::CommandList list, void* stream) {
  Engine& engine = queue_of(world);
  guarded([&] {
    check_reach(engine, list.ids, "ids");
    check_reach(engine, list.vectors, "the array of vectors");
    list.has_padding = true;
    engine.device().follow(stream);
    engine.give_unchecked(list);
    engine.device().lead(stream);
  });
}

ModelAndCount model_and_count(const World& world) {
  const Engine& engine = queue_of(world);
  return {engine.shared_model(), engine.status().count};
}

std::shared_ptr<void> allocate_for(const World& world, size_t bytes) {
  return guarded([&] { return queue_of(world).device().allocate(bytes); });
}

std::shared_ptr<void> copy_to_device(const World& world, const void* source, size_t bytes) {
  std::shared_ptr<void> memory = allocate_for(world, bytes);
  guarded([&] { queue_of(world).device().upload(memory.get(), source, bytes); });
  return memory;
}

void write_motion(const Model& model, const RowsView& rows, std::span<const u32> order, double* positions,
                  float* velocities) {
  constexpr size_t kAhead = 16;  // Id order jumps about in memory.
  for (size_t k = 0; k < order.size(); ++k) {
    if (k + kAhead < order.size()) __builtin_prefetch(rows.position(order[k + kAhead]));
    const Coordinates position = model.position(rows, order[k]);
    for (int a = 0; a < 3; ++a) {
      positions[3 * k + a] = position[a];
      velocities[3 * k + a] = a < rows.dimensions ? rows.velocity(order[k])[a] : 0;
    }
  }
}

void visit_agents_by_id(const World& world, const VisitById& visit) {
  Engine& engine = engine_of(world);
  guarded([&] {
    const u32 count = engine.status().count;
    const bool on_host = engine.device().is_host();
    const u32* indices = engine.id_order().indices;
    const Rows copy = engine.agents().read(engine.device(), 0, on_host ? 0 : count);
    const std::vector<u32> copied_indices = download(engine.device(), indices, on_host ? 0 : count);
    const RowsView rows = on_host ? engine.agents().in_place(count) : copy.view();
    const std::span<const u32> order(on_host ? indices : copied_indices.data(), count);
    kernels::for_each_piece(options_of(world).threads, count, kRowsPerChunk,
                            [&](u32 begin, u32 end) { visit(rows, order.subspan(begin, end - begin), begin); });
  });
}

void start_counting_visits(World& world, const kernels::Raster& raster) {
  guarded([&] { engine_of(world).count_visits(raster); });
}
std::vector<u64> visits_of(const World& world) {
  return guarded([&] { return engine_of(world).visits(); });
}

double time_steps(World& world, u32 steps) {
  return guarded([&] {
    Engine& engine = engine_of(world);
    engine.record_step();
    const double seconds = engine.device().time([&] {
      engine.enqueue(steps);
      if (engine.may_pause()) engine.finish();
    });
    engine.finish();
    return seconds;
  });
}

StageTimes time_stages(World& world, u32 steps) {
  return guarded([&] { return engine_of(world).profile(steps); });
}

}  // namespace drove
