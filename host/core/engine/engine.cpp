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
  const auto run_host_rules = [&](HostRuleType::When when) {
    for (const auto& rule : model_->host_rules) {
      if (rule->type.when == when) wrap(rule->type.stage, [&] { rule->run(stages()); });
    }
  };
  run_host_rules(HostRuleType::When::kBeforeSteering);
  wrap("steer", [&] { device_->steer(step_, *kernel_, status_.count); });
  run_host_rules(HostRuleType::When::kAfterMoving);
  if (cluster_ != nullptr) wrap("exchange", [&] { exchange_borders(0); });
  wrap("sort", [&] { sort(1); });
  if (visits_.size() > 0) wrap("map", [&] { add_visits(); });
}

void Engine::add_visits() {
  device_->run(step_, kernels::CountVisits{{}, visits_raster_, visits_.data()}, std::max(status_.count, status_.moved));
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
  const u32 most = std::max(status_.count, status_.moved);
  device_->sort(step_, scratch_.data(), most, steps_taken);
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

void Engine::enqueue(u32 steps) {
  finish();
  if (static_cast<double>(status_.step) + steps > limits::kSteps)
    bad_input("steps: a world takes at most {:.0f} in all; use fewer", limits::kSteps);
  if (cluster_ == nullptr) {
    queued_ = steps > 0;
    device_->repeat(steps, [this] { run_step(); });
    return;
  }
  for (u32 k = 0; k < steps; ++k) {
    run_step();
    queued_ = true;
    finish();
  }
}

StageTimes Engine::profile(u32 steps) {
  finish();
  StageTimes times;
  for (u32 k = 0; k < steps; ++k) {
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
  if (!std::exchange(queued_, false)) return;
  read_status();
  if (status_.fault == kernels::Fault::kNoFault) return;
  const kernels::Status stopped = status_;
  // The failed step left the agents unchanged but overwrote the grid's index, so rebuild that.
  if (cluster_ == nullptr && stopped.count > 0) resort(0);
  report(stopped);
}

// Clears any fault and rebuilds the grids without moving the agents. Under MPI it also exchanges the ghosts again.
void Engine::resort(float sights) {
  status_ = {.step = status_.step, .count = status_.count, .moved = status_.count};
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
      "out, "
      "shorten their sight, or raise the limit with the top-level key max_pairs (--set max_pairs={:.0e})",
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
  Progress progress = {status_.step, next_id_, events(), commands_, {}};
  for (const auto& rule : model_->host_rules) {
    if (std::vector<u32> words = rule->save(stages()); !words.empty()) progress.fields[rule->name] = std::move(words);
  }
  return progress;
}

}  // namespace drove
