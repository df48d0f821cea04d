#include "core/front_end.h"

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

}  // namespace

Engine& engine_of(const World& world) {
  WorldState& state = state_of(world);
  if (state.steps.valid()) state.steps.get();
  guarded([&] { state.engine->finish(); });
  return *state.engine;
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
    state->options = resolve(options, &state->why_cpu);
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

std::vector<std::string> names_of_measurements(const Model& model) {
  std::vector<std::string> names;
  for (const auto& entry : Tally().figures(model, {})) names.push_back(entry.first);
  return names;
}

Progress progress_of(const World& world) { return engine_of(world).progress(); }
void read_agents_by_id(const World& world, const RowSink& sink) { for_each_piece_by_id(engine_of(world), sink); }

void copy_to_host(const World& world, void* target, const void* source, size_t bytes) {
  guarded([&] { engine_of(world).device().download(target, source, bytes); });
}

FieldImage field_image(const World& world, std::string_view overlay) {
  const Engine& engine = engine_of(world);
  for (const auto& rule : engine.model().host_rules) {
    if (rule->type.overlay != nullptr && rule->type.overlay == overlay) return rule->image(engine.stages());
  }
  return {};
}

void order_streams(int device, void* first, void* then) {
  guarded([&] { kernels::order_cuda_streams(device, first, then); });
}

void release_all(World& world) { engine_of(world).set_commands({}); }

void start_counting_visits(World& world, const kernels::Raster& raster) { engine_of(world).count_visits(raster); }
std::vector<u64> visits_of(const World& world) { return engine_of(world).visits(); }

double time_steps(World& world, u32 steps) {
  Engine& engine = engine_of(world);
  engine.record_step();
  const double seconds = engine.device().time([&] {
    engine.enqueue(steps);
    if (engine.may_pause()) engine.finish();
  });
  engine.finish();
  return seconds;
}

StageTimes time_stages(World& world, u32 steps) { return engine_of(world).profile(steps); }

}  // namespace drove
