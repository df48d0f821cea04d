// World: construction, stepping and queries. The members that modify a world are in world_edits.cpp.
#include <algorithm>
#include <cmath>

#include "core/engine/groups.h"
#include "core/engine/queries.h"
#include "core/engine/readout.h"
#include "core/engine/statistics.h"
#include "core/engine/world_state.h"
#include "core/fail.h"
#include "core/guarded.h"

namespace drove {
namespace {

template <class T>
const T* column_as(const kernels::Agents& agents, u32 column) {
  return static_cast<const T*>(static_cast<const void*>(agents.columns[column]));
}

}  // namespace

World::World(const Scenario& scenario, const Options& options)
    : World(start_world(read_model(description_of(scenario), options.rule), options)) {
  keep_events(*this);
}
World::World(std::unique_ptr<WorldState> state) : state_(std::move(state)) {}
World::World(World&& other) noexcept = default;
World& World::operator=(World&& other) noexcept = default;
World::~World() = default;

void World::step(std::uint32_t steps) {
  Engine& engine = engine_of(*this);
  for (std::uint32_t left = steps; left > 0;) {
    Observer* observer = state_->observer.get();
    const std::uint32_t batch =
        observer != nullptr ? std::min(left, observer->every - steps_taken() % observer->every) : left;
    guarded([&] { engine.enqueue(batch); });
    wait();
    left -= batch;
    if (observer != nullptr && steps_taken() % observer->every == 0) observer->observe(*this);
  }
}

void World::step_async(std::uint32_t steps) {
  Engine& engine = queue_of(*this);
  if (state_->observer) return step(steps);
  if (!engine.device().is_host()) return guarded([&] { engine.enqueue(steps); });
  state_->process = getpid();
  state_->steps = std::async(std::launch::async, [&engine, steps] {
    guarded([&] {
      engine.enqueue(steps);
      engine.finish_steps();
    });
  });
}

void World::wait() const { engine_of(*this); }

std::uint32_t World::steps_taken() const { return engine_of(*this).status().step; }
double World::time() const { return steps_taken() * engine_of(*this).model().dt; }
int World::dimensions() const { return unsettled_engine_of(*this).model().dimensions(); }
std::array<double, 3> World::origin() const { return engine_of(*this).model().origin; }
Backend World::backend() const { return engine_of(*this).device().is_host() ? Backend::kCpu : Backend::kCuda; }
std::vector<std::string> World::species() const { return engine_of(*this).model().species_names(); }
Scenario World::scenario() const { return scenario_from(*engine_of(*this).model().description); }

std::size_t World::size() const {
  return guarded([&] {
    const Engine& engine = unsettled_engine_of(*this);
    return engine.cluster() != nullptr ? count_agents(engine) : engine.agents_after_edits();
  });
}

std::vector<std::string> World::warnings() const {
  const Engine& engine = engine_of(*this);
  std::vector<std::string> warnings = engine.model().report.warnings;
  std::ranges::move(engine.warnings(), std::back_inserter(warnings));
  std::ranges::move(run_warnings(*this), std::back_inserter(warnings));
  std::ranges::copy(state_->warnings, std::back_inserter(warnings));
  return warnings;
}

View World::view() const {
  const Engine& engine = engine_of(*this);
  const kernels::Agents& agents = engine.agents().agents();
  View view;
  view.on_device = !engine.device().is_host();
  view.dimensions = engine.model().dimensions();
  view.count = engine.status().count;
  view.stride = size_t{2} * view.dimensions;
  view.positions = agents.bodies;
  view.velocities = agents.bodies + view.dimensions;
  view.ids = agents.columns[kernels::kId];
  view.species = agents.columns[kernels::kSpecies];
  view.energies = column_as<float>(agents, kernels::kEnergy);
  if (const ColumnInfo* fear = engine.model().columns.find("fear")) view.fears = column_as<float>(agents, fear->index);
  for (const ColumnInfo& column : engine.model().columns) {
    if (!column.is_own_state()) continue;
    view.columns[column.name] = column.is_real ? OwnColumn{.reals = column_as<float>(agents, column.index)}
                                               : OwnColumn{.words = agents.columns[column.index]};
  }
  view.memory = engine.agents().words().memory();
  return view;
}

View World::view_with_neighbors() {
  const Engine& engine = engine_of(*this);
  guarded([&] {
    engine.stages().run_on_agents(kernels::CountNeighbors{{}, engine.scratch().data()});
    engine.device().wait();
  });
  View result = view();
  result.neighbors = engine.scratch().data();
  result.memory = std::make_shared<std::array<std::shared_ptr<const void>, 2>>(
      std::array<std::shared_ptr<const void>, 2>{result.memory, engine.scratch().memory()});
  return result;
}

void World::gather(std::span<AgentState> agents) const {
  if (agents.size() < size())
    bad_input("the buffer has room for {} agents, and the world has {}", agents.size(), size());
  const Model& model = engine_of(*this).model();
  visit_agents_by_id(*this, [&](const RowsView& rows, std::span<const u32> order, size_t first) {
    for (const u32 row : order) {
      AgentState& agent = agents[first++];
      agent = {rows.word(kernels::kId, row),
               rows.word(kernels::kSpecies, row),
               model.position(rows, row),
               {},
               rows.real(kernels::kEnergy, row)};
      std::copy_n(rows.velocity(row), rows.dimensions, agent.velocity.begin());
    }
  });
}

void World::gather_async(const AgentArrays& arrays, void* stream) {
  guarded([&] { queue_gather(queue_of(*this), arrays, stream); });
}

Matches World::find(const Query& query) {
  return guarded([&] { return find_matches(engine_of(*this), query); });
}

std::vector<double> World::density(std::size_t columns, std::size_t rows, const std::string& species) const {
  return guarded([&] { return density_of(engine_of(*this), columns, rows, species); });
}

std::vector<AgentEvent> World::events() {
  return guarded([&] {
    EventLog* log = engine_of(*this).event_log();
    return log != nullptr ? log->take() : std::vector<AgentEvent>();
  });
}

std::vector<AgentId> World::within(std::span<const double> point, double radius) {
  return guarded([&] { return ids_within(engine_of(*this), point, radius); });
}

std::vector<AgentId> World::nearest(std::span<const double> point, std::size_t count) {
  count = std::min(count, size());
  std::vector<AgentId> ids;
  double radius = engine_of(*this).step().longest_sight;
  do {
    ids = within(point, radius);
    radius *= 4;
  } while (ids.size() < count && radius < 100.0 * kernels::kFarthest);
  ids.resize(std::min(count, ids.size()));
  return ids;
}

std::vector<Statistics> World::statistics() const {
  return guarded([&] { return measure(engine_of(*this), true); });
}

std::map<std::string, double> World::measurements() const {
  return guarded([&] { return engine_of(*this).measurements(); });
}

std::vector<Passage> World::passages(const std::string& name) const {
  const Engine& engine = engine_of(*this);
  std::vector<std::string> names;
  for (const NamedZone& zone : engine.model().zones) {
    if (zone.kind == kernels::Zone::Kind::kArea) continue;
    if (zone.name == name) return guarded([&] { return engine.tally().passages(engine.model(), zone); });
    names.push_back(zone.name);
  }
  bad_input("there is no exit or line '{}'{}", name,
            names.empty() ? "; add [[exits]] or [[lines]] to the scenario" : suggest(name, names));
}

std::vector<std::vector<std::uint64_t>> World::groups() {
  return guarded([&] { return find_groups(engine_of(*this)); });
}

std::uint64_t World::state_hash() const {
  return guarded([&] { return drove::state_hash(engine_of(*this)); });
}

const char* version() noexcept { return DROVE_VERSION; }

}  // namespace drove
