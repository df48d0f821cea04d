// Engine: allocating device memory, loading the agents, and filling in the kernels::Step that kernels are given.
#include <algorithm>

#include "core/devices.h"
#include "core/engine/engine.h"
#include "core/fail.h"
#include "core/source_plan.h"

namespace drove {
namespace {

// A species that rules search for goes in the coarse grid if it makes up at most 1 / kRare of the agents, and cannot
// grow.
constexpr size_t kRare = 8;

}  // namespace

const kernels::SteerKernel& Engine::kernel_for(const Model& model, bool has_commands) const {
  if (const CustomRule* rules = model.custom_rule; rules != nullptr && !model.own_rules.empty()) {
    if (rules->compiler == nullptr) return rules->kernel;
    return rules->compiler->kernel_for(
        {model.features, model.dimensions(), model.step.needs_large_stack, device_->simd(), device_->architecture()});
  }
  const kernels::Features needed = model.features | (has_commands ? kernels::feature::kCommands : 0);
  return *std::ranges::find_if(device_->kernels(),
                               [&](const auto& kernel) { return (needed & ~kernel.features) == 0; });
}

bool has_match(const Model& model, const HostRule& rule) {
  return std::ranges::any_of(
      model.host_rules, [&](const auto& other) { return other->name == rule.name && other->layout == rule.layout; });
}

Engine::Engine(std::shared_ptr<const Model> model, const Options& resolved, const Progress& progress,
               const AgentSource& source, Cluster* cluster)
    : model_(std::move(model)),
      device_(make_device(resolved)),
      cluster_(cluster),
      fields_(*device_),
      wall_memory_(*device_),
      status_{.step = progress.step, .next_id = progress.next_id},
      last_step_(progress.step),
      arrivals_(model_->dimensions(), model_->columns),
      tally_(progress.fields),
      collected_at_(progress.step) {
  attach_fields(step_);
  for (const auto& rule : model_->host_rules) {
    const auto saved = progress.fields.find(rule->name);
    rule->load(stages(), saved != progress.fields.end() ? std::span(saved->second) : std::span<const u32>());
  }

  if (const auto saved = progress.fields.find("sources");
      saved != progress.fields.end() && saved->second.size() == sources_.queues)
    upload(*device_, sources_.admitted, saved->second);

  constexpr size_t kStepsOfSpareRoom = 7;  // So that the sources do not pause the first steps.
  const size_t share =
      capacity_after_step(cluster_ != nullptr ? source.count / cluster_->size() * 17 / 16 : source.count) +
      kStepsOfSpareRoom * sources_.queues;
  check_memory(*device_, share, model_->dimensions(), model_->columns, model_->where_count,
               model_->step.needs_large_stack ? device_->bytes_for_stacks(kernels::kLargeStackBytes) : 0);
  if (cluster_ != nullptr) divide(source);
  next_ = {*device_, model_->dimensions(),
           progress.commands.empty() ? model_->columns : model_->columns.with_commands(model_->dimensions()), 0};
  reserve(share, 0);
  load(source);
  build_indexes();

  const size_t species = model_->species.size();
  device_status_ = {*device_, 1};
  device_species_ = {*device_, species};
  events_ = {*device_, model_->events.size() * species};
  threats_ = {*device_, species};
  totals_ = {*device_, 1};
  if (model_->exits_and_lines) passage_count_ = {*device_, 1};
  reserve_logs();
  // The ranks' counters are added up when they are read, so only rank 0 starts from the counts so far.
  for (size_t k = 0; k < model_->events.size() && (cluster_ == nullptr || cluster_->rank() == 0); ++k) {
    const auto counts = progress.events.find(model_->events[k]);
    if (counts != progress.events.end()) upload(*device_, events_.data() + k * species, counts->second);
  }
  bind();
  enter(static_cast<u32>(census_.kept));
  if (status_.fault != kernels::Fault::kNoFault) recover_and_report();
  restore_commands(progress.commands);
}

// Sorts the agents that the host has written into `next_`, and makes them the state.
void Engine::enter(u32 count) {
  status_.moved = count;
  write_status();
  device_->run(step_, kernels::AssignKeys{0, status_.moved}, status_.moved);
  if (cluster_ != nullptr) exchange_borders(0);
  sort(0);
  read_status();
}

// Waits for queued work, which may still be using the buffers that are about to be freed.
Engine::~Engine() {
  try {
    device_->wait();
  } catch (const std::exception&) {
    return;  // The device is lost, and its work with it.
  }
}

// Reallocates the per-agent buffers. Keeps the first `keep` entries of `next_` and `keys_`, and discards `now_`, which
// the next sort refills.
void Engine::reserve(size_t agents, size_t keep) {
  const std::vector<u32> keys = download(*device_, keys_.data(), keep);
  now_ = {};
  AgentBuffer larger(*device_, model_->dimensions(), next_.columns(), agents);
  for (size_t first = 0; first < keep; first += kRowsPerChunk) {
    larger.write(*device_, first, next_.read(*device_, first, std::min<size_t>(kRowsPerChunk, keep - first)).view());
  }
  next_ = std::move(larger);
  now_ = AgentBuffer(*device_, model_->dimensions(), next_.columns(), agents);
  keys_ = {*device_, agents + kernels::kPadding};
  scratch_ = {*device_, agents + kernels::kPadding};
  upload(*device_, keys_.data(), keys);
}

size_t Engine::Census::count_of(u64 species_set) const {
  size_t count = 0;
  for (; species_set != 0; species_set &= species_set - 1) count += species[kernels::lowest_bit(species_set)];
  return count;
}

void Engine::Census::include(const Model& model, const RowsView& rows, size_t row) {
  const u32 kind = rows.word(kernels::kSpecies, row);
  ++species[kind];
  for (size_t k = 0; k < failures.size(); ++k) {
    if (model.agent_checks[k].species == kind && model.agent_checks[k].fails(rows, row)) ++failures[k];
  }
}

void Engine::load(const AgentSource& source) {
  const Model& model = *model_;
  census_.species.resize(model.species.size());
  census_.failures.resize(model.agent_checks.size());
  source.read([&](const RowsView& all) {
    Rows mine(model.dimensions(), model.columns);
    for (size_t row = 0; row < all.count; ++row) {
      census_.include(model, all, row);
      if (cluster_ != nullptr && !step_.subdomain.owns_point(all.position(row))) continue;
      if (cluster_ != nullptr) mine.append(all, row);
      census_.bounds.include(all.position(row), model.dimensions());
    }
    const RowsView kept = cluster_ != nullptr ? mine.view() : all;
    if (census_.kept + kept.count > next_.capacity()) reserve((census_.kept + kept.count) * 5 / 4, census_.kept);
    next_.write(*device_, census_.kept, kept);
    census_.kept += kept.count;
  });
}

// Sizes the grids, and what goes with them, for the buffers' capacity.
void Engine::build_indexes() {
  // A rank's subdomain maps into the hash table without overlapping itself, so it needs fewer spare slots.
  const size_t agents = cluster_ != nullptr ? next_.capacity() * 3 / 4 : next_.capacity();
  step_.grid = neighbor_grid(*model_, agents, model_->may_grow() ? whole_world(*model_) : census_.bounds);
  starts_ = counts_ = {};
  starts_ = {*device_, size_t{step_.grid.slots} + 1};
  if (!device_->is_host()) counts_ = {*device_, starts_.size()};
  device_->prepare_scan(step_.grid.slots + 1);
  if (!model_->searches.empty()) presence_ = {*device_, presence_words(agents)};
  if (model_->parents != 0) {
    child_counts_ = {*device_, agents / 32 + 64};
    child_starts_ = {*device_, child_counts_.size()};
    device_->prepare_scan(static_cast<u32>(child_counts_.size()));
  }
  build_coarse_grid(agents);
}

void Engine::build_coarse_grid(size_t agents) {
  const Census& census = census_;
  step_.coarse = {};
  size_t everyone = 0;
  for (const size_t count : census.species) everyone += count;
  u64 rare = 0;
  for (size_t k = 0; k < census.species.size(); ++k)
    rare |= census.species[k] * kRare <= everyone && model_->species[k].sources.empty() ? 1ULL << k : 0;
  rare &= ~model_->parents;
  // Size the coarse grid for the longest search by the most numerous searching species.
  std::pair<size_t, float> busiest = {0, 0};
  for (const DeclaredSearch& search : model_->searches) {
    step_.coarse.species |= search.sought & rare;
    for (u64 set = (search.sought & rare) != 0 ? search.seekers : 0; set != 0; set &= set - 1) {
      const int k = kernels::lowest_bit(set);
      busiest = std::max(busiest, {census.species[k], search.distance});
    }
  }
  const float distance = busiest.second;
  if (step_.coarse.species == 0) return;
  const size_t members = census.count_of(step_.coarse.species);
  const double share = static_cast<double>(census.kept) / static_cast<double>(std::max<size_t>(everyone, 1));
  step_.coarse.grid = coarse_grid(*model_, distance, share * static_cast<double>(members), agents, census.bounds);
  coarse_starts_ = {*device_, size_t{step_.coarse.grid.slots} + 1};
  coarse_counts_ = {*device_, coarse_starts_.size()};
  coarse_members_ = {*device_, members + members / 16 + 64};  // The host may add some.
  device_->prepare_scan(step_.coarse.grid.slots + 1);
}

// Puts the terrain, the walls and the zones into `step`, and the rules' fields into `species_`. It allocates only
// the arrays that are not there yet.
void Engine::attach_fields(kernels::Step& step) {
  const Model& model = *model_;
  fields_.rewind();
  if (model.terrain)
    step.ground = {model.terrain->extent.raster(model.origin), fields_.constant(model.terrain->gradients)};
  wall_memory_.rewind();
  if (model.obstacles) step.walls = model.obstacles->index(wall_memory_.placer());
  if (model.exits_and_lines) step.zones = model.exits_and_lines->index(fields_.placer());
  if (model.areas)
    areas_ = {{}, model.areas->index(fields_.placer()), fields_.array<kernels::AreaSums>(model.areas->zones().size())};
  if (model.sources) attach_sources();
  species_.clear();
  for (const SpeciesModel& species : model.species) species_.push_back(species.parameters);
  for (const auto& rule : model.host_rules) {
    FieldMemory& memory = rule_memory_.try_emplace(rule->name, *device_).first->second;
    memory.rewind();
    rule->allocate(memory, species_);
  }
}

// Points `step_` at the current buffers, uploads the model's parameters, and chooses the steering kernel.
void Engine::bind() {
  kernels::Step step = model_->step;
  step.grid = step_.grid;
  step.grid.starts = starts_.data();
  step.coarse = {step_.coarse.grid, step_.coarse.species, coarse_counts_.data(), coarse_members_.data()};
  step.coarse.grid.starts = coarse_starts_.data();
  step.presence = presence_for(*model_, model_->searches, {presence_.data(), presence_.size()});
  step.subdomain = step_.subdomain;
  step.now = now_.agents();
  step.next = next_.agents();
  step.keys = keys_.data();
  step.scratch = scratch_.data();
  step.counts = counts_.data();
  step.status = device_status_.data();
  step.species = device_species_.data();
  step.species_count = static_cast<u32>(model_->species.size());
  step.events = events_.data();
  step.passages = {passages_.data(), passage_count_.data(), static_cast<u32>(passages_.size())};
  step.threats = threats_.data();
  if (event_log_) step.event_log = event_log_->for_kernels();
  attach_fields(step);
  step_ = step;

  std::vector<float> threats;
  for (const SpeciesModel& species : model_->species) threats.push_back(species.threat);
  upload(*device_, device_species_.data(), species_);
  upload(*device_, threats_.data(), threats);

  kernel_ = &kernel_for(*model_, has_commands());
  device_->forget_work();
}

size_t Engine::bytes() const {
  size_t total = fields_.bytes() + wall_memory_.bytes() + coarse_members_.bytes() + presence_.bytes() +
                 passages_.bytes() + visits_.bytes();
  total += now_.bytes() + next_.bytes() + outbox_.bytes();
  for (const auto& entry : rule_memory_) total += entry.second.bytes();
  if (event_log_) total += event_log_->bytes();
  for (const Buffer<u32>* buffer : {&keys_, &scratch_, &starts_, &counts_, &coarse_starts_, &coarse_counts_,
                                    &child_counts_, &child_starts_, &sorted_ids_, &sorted_indices_}) {
    total += buffer->bytes();
  }
  return total;
}

}  // namespace drove
