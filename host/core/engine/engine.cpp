// Engine: running steps, and handling the faults that stop them.
#include "core/engine/engine.h"

#include <algorithm>
#include <utility>

#include "core/fail.h"
#include "core/limits.h"

namespace drove {

// Queues one step. `wrap(name, work)` is called for each stage; it must call `work`, and may time it.
template <class Wrap>
void Engine::run_stages(Wrap wrap) {
  const auto run_host_rules = [&](HostRuleType::When when, auto member) {
    for (const auto& rule : model_->host_rules) {
      if (rule->type.when == when) wrap(rule->type.stage, [&] { (*rule.*member)(stages()); });
    }
  };
  if (may_pause()) wrap("room", [&] { check_room(); });
  run_host_rules(HostRuleType::When::kBeforeSteering, &HostRule::run);
  if (model_->with_most_neighbors != 0)
    wrap("nearest", [&] { stages().run_on_agents(kernels::FindNearestFew{{}, model_->with_most_neighbors}); });
  wrap("steer", [&] { device_->steer(step_, *kernel_, model_->may_grow() ? most_agents() : status_.count); });
  run_host_rules(HostRuleType::When::kAfterMoving, &HostRule::run);
  run_host_rules(HostRuleType::When::kAfterMoving, &HostRule::finish_step);
  if (model_->parents != 0) wrap("births", [&] { number_children(); });
  if (model_->sources) wrap("sources", [&] { let_agents_in(); });
  if (cluster_ != nullptr) wrap("exchange", [&] { exchange_borders(0); });
  wrap("sort", [&] { sort(1); });
  if (visits_.size() > 0) wrap("map", [&] { add_visits(); });
  if (model_->areas) wrap("areas", [&] { device_->run(step_, areas_, most_agents()); });
}

// An upper bound that holds through all the steps that are queued.
u32 Engine::most_agents() const {
  return model_->may_grow() ? static_cast<u32>(next_.capacity()) : std::max(status_.count, status_.moved);
}

void Engine::add_visits() {
  device_->run(step_, kernels::CountVisits{{}, visits_raster_, visits_.data()}, most_agents());
}

void Engine::count_visits(const kernels::Raster& raster) {
  visits_ = {*device_, raster.size()};
  visits_raster_ = raster;
  device_->forget_work();
  add_visits();
}

std::vector<u64> Engine::visits() const {
  std::vector<u64> visits = download(*device_, visits_.data(), visits_.size());
  if (cluster_ != nullptr) cluster_->sum(std::span(visits));
  return visits;
}

void Engine::sort(u32 steps_taken) {
  const u32 most = most_agents();
  id_order_ = {};
  device_->sort(step_, most, steps_taken);
  if (step_.presence.species != 0) mark_presence(most);
  if (step_.coarse.species == 0) return;
  device_->run(step_, kernels::FillCoarseGrid{{}, false}, most);
  device_->scan(step_.coarse.counts, step_.coarse.grid.starts, step_.coarse.grid.slots + 1);
  device_->run(step_, kernels::FillCoarseGrid{{}, true}, most);
}

void Engine::mark_presence(u32 most) {
  device_->clear(presence_.data(), presence_.bytes());
  device_->run(step_, kernels::MarkPresence{}, most);
}

void Engine::run_step() {
  run_stages([](const char*, const auto& stage) { stage(); });
}

void Engine::record_step() {
  if (cluster_ == nullptr) device_->record([this] { run_step(); });
}

void Engine::prepare_to_queue() {
  if (may_pause() || is_lost_ || device_->is_host()) finish_steps();
  settle();
}

void Engine::enqueue(u32 steps) {
  prepare_to_queue();
  if (!queued_) last_step_ = queued_until_ = status_.step;
  if (static_cast<double>(last_step_) + steps > limits::kSteps)
    bad_input("steps: a world takes at most {:.0f} in all; use fewer", limits::kSteps);
  last_step_ += steps;
  queue_steps();
  if (cluster_ != nullptr) finish();
}

// The steps that are queued behind a pause do nothing, so a world that may pause gets them in batches.
void Engine::queue_steps() {
  constexpr u32 kBatch = 1024;
  const u32 steps = std::min(last_step_ - queued_until_, cluster_ != nullptr ? 1
                                                         : may_pause()       ? kBatch
                                                                             : kernels::kNone);
  if (steps == 0) return;
  queued_ = true;
  queued_until_ += steps;
  id_order_ = {};
  if (cluster_ == nullptr) return device_->repeat(steps, [this] { run_step(); });
  run_step();
}

StageTimes Engine::profile(u32 steps) {
  finish();
  StageTimes times;
  for (u32 k = 0; k < steps; ++k) {
    last_step_ = status_.step + 1;
    run_stages([&](const char* name, const auto& stage) {
      auto entry = std::ranges::find(times, name, &StageTimes::value_type::first);
      if (entry == times.end()) entry = times.emplace(entry, name, 0);
      entry->second += device_->time(stage);
    });
    queued_ = true;
    finish();
  }
  return times;
}

void Engine::read_status() { device_->download(&status_, step_.status, sizeof status_); }
void Engine::write_status() { device_->upload(step_.status, &status_, sizeof status_); }

void Engine::finish() {
  finish_steps();
  if (std::exchange(may_have_mistakes_, false)) report_mistakes(true);
}

void Engine::finish_steps() {
  if (is_lost_)
    fail(
        "this world ran out of memory while it was being enlarged, and is lost; restore a snapshot, or make a new one");
  while (std::exchange(queued_, false)) {
    read_status();
    if (status_.is_paused) resume_after_pause();
    if (status_.fault != kernels::Fault::kNoFault) recover_and_report();
    queued_until_ = status_.step;
    queue_steps();
  }
}

void Engine::recover_and_report() {
  const kernels::Status stopped = status_;
  if (cluster_ == nullptr) collect();
  // The failed step left the agents unchanged but overwrote the grid's index, so rebuild that.
  if (cluster_ == nullptr && (stopped.count > 0 || model_->may_grow())) resort(0);
  report(stopped);
}

// Clears any fault and rebuilds the grids without moving the agents. Under MPI it also exchanges the ghosts again.
void Engine::resort(float sights) {
  status_ = {.step = status_.step, .count = status_.count, .moved = status_.count, .next_id = status_.next_id};
  write_status();
  stages().run_on_agents(kernels::StandStill{});
  if (cluster_ != nullptr) exchange_borders(sights);
  sort(0);
  read_status();
}

void Engine::widen_borders(float sights) {
  if (cluster_ == nullptr) return;
  resort(sights);
  if (status_.fault != kernels::Fault::kNoFault) report(status_);
}

void Engine::report(const kernels::Status& status) const {
  if (status.fault == kernels::Fault::kNotFinite) {
    fail(
        "step {}: the state of agent {} is no longer finite. The likely cause is a gain, a speed or dt that is too "
        "large; lower it",
        status.step + 1, status.faulty_id);
  }
  fail(
      "step {}: the crowd is so dense that a step would test {:.3g} pairs, past the limit of {:.3g}. Spread the agents "
      "out, shorten their sight, or raise the limit with the top-level key max_pairs (--set max_pairs={:.0e})",
      status.step + 1, static_cast<double>(status.pairs), static_cast<double>(step_.max_pairs),
      2 * static_cast<double>(status.pairs));
}

EventCounts Engine::events() const {
  std::vector<u64> counters = download(*device_, events_.data(), events_.size());
  if (cluster_ != nullptr) cluster_->sum(std::span(counters));
  EventCounts events;
  for (size_t k = 0; k < model_->events.size(); ++k) {
    const u64* first = &counters[k * step_.species_count];
    events[model_->events[k]].assign(first, first + model_->species.size());
  }
  return events;
}

Progress Engine::progress() const {
  Progress progress = {status_.step, status_.next_id, events(), commands(), {}};
  for (const auto& rule : model_->host_rules) {
    if (std::vector<u32> words = rule->save(stages()); !words.empty()) progress.fields[rule->name] = std::move(words);
  }
  if (model_->sources) progress.fields["sources"] = download(*device_, sources_.admitted, sources_.queues);
  tally().save(progress.fields);
  return progress;
}

std::vector<std::string> Engine::warnings() const {
  std::vector<std::string> warnings;
  const bool has_failures = std::ranges::any_of(census_.failures, [](size_t count) { return count > 0; });
  const Census census = has_failures && has_removed_ ? take_census() : census_;
  for (size_t k = 0; k < census.failures.size(); ++k) {
    const AgentCheck& check = model_->agent_checks[k];
    if (census.failures[k] > 0) warnings.push_back(check.warning(census.failures[k], census.species[check.species]));
  }
  return warnings;
}

std::vector<std::string> Engine::run_warnings() const {
  std::vector<std::string> warnings;
  for (const auto& rule : model_->host_rules) std::ranges::move(rule->warnings(stages()), std::back_inserter(warnings));
  return warnings;
}

}  // namespace drove
