// Steps a source on a thread of its own, so that a slow step never holds up the window.
#pragma once

#include <condition_variable>
#include <thread>

#include "viewer/compute/painter.h"

namespace drove::viewer {

struct Pace {
  bool paused = false;
  float speed = 1;  // Simulated seconds for each real one; 0 for as fast as possible.
  std::optional<u32> pause_at;
};

// What has happened since the window last asked.
struct Updates {
  std::optional<Shot> shot;
  std::vector<std::string> messages;
  bool stopped = false;  // The runner paused itself: on an error, at `pause_at`, or at a recording's end.
  bool changed = false;  // The source has changed since the last shot.
  StageTimes stages;
  u32 measured_at = 0;  // The step at which the shot's statistics were computed.
};

class Runner {
 public:
  using Command = std::function<void(std::unique_ptr<Source>&)>;

  Runner(std::unique_ptr<Source> source, Painter& painter, Pace pace);
  ~Runner() { stop(); }

  // Queues a command to run between steps. It replaces a queued command of the same name, unless the name is empty.
  void post(const std::string& name, Command command);
  void set_pace(bool paused, float speed);
  void request_shot(const DisplayOptions& display);
  Updates take_updates();
  std::unique_ptr<Source> stop();

 private:
  using Clock = std::chrono::steady_clock;
  using Lock = std::unique_lock<std::mutex>;

  void work();
  // Each of these releases the lock while it uses the source.
  void run_commands(Lock& lock);
  void take_shot(Lock& lock);
  void advance(Lock& lock);
  template <class Work>
  bool attempt(Lock& lock, Work work);

  std::unique_ptr<Source> source_;
  Painter& painter_;
  std::vector<Statistics> statistics_;
  bool statistics_stale_ = true;
  Clock::time_point next_step_, next_statistics_, next_profile_;

  std::mutex mutex_;
  std::condition_variable wake_;
  Pace pace_;
  std::vector<std::pair<std::string, Command>> commands_;
  std::optional<DisplayOptions> request_;
  Updates updates_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace drove::viewer
