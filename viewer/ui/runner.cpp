#include "viewer/ui/runner.h"

#include <algorithm>

#include "core/front_end.h"
#include "core/guarded.h"

namespace drove::viewer {

Runner::Runner(std::unique_ptr<Source> source, Painter& painter, Pace pace)
    : source_(std::move(source)), painter_(painter), pace_(pace), thread_([this] { work(); }) {}

std::unique_ptr<Source> Runner::stop() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  if (thread_.joinable()) thread_.join();
  return std::move(source_);
}

void Runner::post(const std::string& name, Command command) {
  const Lock lock(mutex_);
  if (!name.empty()) std::erase_if(commands_, [&](const auto& waiting) { return waiting.first == name; });
  commands_.emplace_back(name, std::move(command));
  wake_.notify_all();
}

void Runner::set_pace(bool paused, float speed) {
  const Lock lock(mutex_);
  paused = paused || updates_.stopped;
  if (paused == pace_.paused && speed == pace_.speed) return;
  if (paused) updates_.changed = true;  // Triggers another shot, with up-to-date statistics.
  pace_ = {paused, speed, pace_.pause_at};
  next_step_ = {};
  wake_.notify_all();
}

void Runner::request_shot(const DisplayOptions& display) {
  const Lock lock(mutex_);
  request_ = display;
  wake_.notify_all();
}

Updates Runner::take_updates() {
  const Lock lock(mutex_);
  return std::exchange(updates_,
                       {.changed = updates_.changed, .stages = updates_.stages, .measured_at = updates_.measured_at});
}

template <class Work>
bool Runner::attempt(Lock& lock, Work work) {
  lock.unlock();
  std::string problem;
  try {
    guarded(work);
  } catch (const std::bad_alloc&) {
    problem = "out of memory; use fewer agents";
  } catch (const std::exception& error) {
    problem = error.what();
  }
  lock.lock();
  if (!problem.empty()) updates_.messages.push_back(problem);
  return problem.empty();
}

void Runner::run_commands(Lock& lock) {
  for (const auto& entry : std::exchange(commands_, {})) attempt(lock, [&] { entry.second(source_); });
  updates_.changed = statistics_stale_ = true;
}

void Runner::take_shot(Lock& lock) {
  const DisplayOptions request = *std::exchange(request_, std::nullopt);
  const bool may_measure = pace_.paused || Clock::now() >= next_statistics_;
  updates_.changed = false;
  Shot shot;
  u32 measured_at = updates_.measured_at;
  attempt(lock, [&] {
    shot = painter_.paint(*source_, request);
    if ((may_measure && (statistics_stale_ || shot.frame_count > 0)) || statistics_.size() != shot.species.size() ||
        shot.step < measured_at) {
      // Statistics can be slow, so space them out to take at most a tenth of the wall time.
      const Clock::time_point start = Clock::now();
      statistics_ = source_->statistics();
      next_statistics_ =
          Clock::now() + std::max<Clock::duration>(9 * (Clock::now() - start), std::chrono::milliseconds(100));
      statistics_stale_ = false;
      measured_at = shot.step;
    }
    shot.statistics = statistics_;
  });
  updates_.shot = std::move(shot);
  updates_.measured_at = measured_at;
}

void Runner::advance(Lock& lock) {
  const Clock::time_point start = Clock::now();
  const double before = source_->time();
  bool went_on = pace_.pause_at != source_->step();
  StageTimes stages;
  const bool worked = went_on && attempt(lock, [&] {
                        World* world = source_->world();
                        if (world != nullptr && start >= next_profile_) {
                          stages = time_stages(*world, 1);
                          next_profile_ = start + std::chrono::milliseconds(500);
                        } else {
                          went_on = source_->advance(1);
                        }
                      });
  if (!stages.empty()) updates_.stages = stages;
  updates_.changed = statistics_stale_ = true;
  if (!worked || !went_on) {
    pace_.paused = updates_.stopped = true;
    pace_.pause_at.reset();
  }
  const std::chrono::duration<double> pause(pace_.speed > 0 ? std::min((source_->time() - before) / pace_.speed, 2.0)
                                                            : 0);
  next_step_ =
      std::max(next_step_, start - std::chrono::milliseconds(20)) + std::chrono::duration_cast<Clock::duration>(pause);
}

void Runner::work() {
  Lock lock(mutex_);
  while (!stopping_) {
    if (!commands_.empty()) run_commands(lock);
    if (request_) take_shot(lock);
    const bool is_idle = commands_.empty() && !request_ && !stopping_;
    if (!pace_.paused && Clock::now() >= next_step_) {
      advance(lock);
    } else if (is_idle && pace_.paused) {
      wake_.wait(lock);
    } else if (is_idle) {
      wake_.wait_until(lock, next_step_);
    }
  }
}

}  // namespace drove::viewer
