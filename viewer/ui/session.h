// The window's state, and the user's actions on it. The key bindings and the panels both call these.
#pragma once

#include <deque>

#include "viewer/ui/runner.h"
#include "viewer/viewer.h"

namespace drove::viewer {

class Session {
 public:
  Session(std::unique_ptr<Source> source, const Settings& settings, const WindowJob& job);
  std::unique_ptr<Source> close();

  // Once a frame: takes the runner's updates, and asks for the next shot.
  void update();
  const Shot& shot() const { return shot_; }
  std::string title() const;

  void single_step();
  void reset();
  void seek(size_t frame);
  void open_example(const std::string& name);
  // An empty value removes the key.
  void set(const std::string& key, std::optional<Value> value);
  void save_scenario();

  // Sets the coloring and the overlay.
  void look(Coloring coloring, Overlay overlay);
  void toggle_trails();
  void select_at(glm::vec2 pixel);
  void deselect();
  void move_goal(glm::vec2 pixel);
  void toggle_driving();
  // Sets the driven agent's velocity to `direction` times its max_speed. The length must be at most 1.
  void drive(glm::vec3 direction);
  bool is_driving() const { return driven_.has_value(); }
  // Shows a message in the window for a few seconds.
  void say(const std::string& message);

  // The panels read all of the following, and write the first group.
  Camera camera;
  bool paused, following = false, shows_goals = true, shows_help = false, shows_panel = true, places_goal = false;
  float speed;

  DisplayOptions display;
  StageTimes stages;
  double draw_seconds = 0;
  std::deque<std::vector<Statistics>> history;
  std::string message;
  double message_time = -1e9;

 private:
  void accept(Shot shot, u32 measured_at);
  // Queues `change` for the runner's thread; see Runner::post for `name`. Does nothing in a replay.
  void on_world(const std::string& name, std::function<void(World&)> change);
  // Changes which agent is inspected, and stops driving.
  void ask(const Query& query);

  Settings settings_;
  std::string name_;
  Painter painter_;
  // `waiting_`: a requested shot has not arrived yet. `stale_`: a new one is needed even if the source is unchanged.
  bool waiting_ = false, stale_ = true, wants_to_drive_ = false, resets_camera_ = true;
  Shot shot_;
  u32 measured_at_ = UINT32_MAX;
  std::optional<AgentId> driven_;
  std::optional<glm::vec3> driven_velocity_;
  Runner runner_;  // Declared last, so that its thread is joined before the painter that it uses is destroyed.
};

}  // namespace drove::viewer
