// The window's state, and what a person can do with it. Keys and panels both act through this.
#pragma once

#include <deque>

#include "viewer/render/sprite_buffer.h"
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
  GLuint sprites() const { return buffers_[front_].name(); }
  std::string title() const;

  void single_step();
  void reset();
  void seek(size_t frame);
  void open_example(const std::string& name);
  // An empty value removes the key.
  void set(const std::string& key, std::optional<Value> value);
  void save_scenario();

  void look(Coloring coloring, Overlay overlay);
  void select_at(glm::vec2 pixel);
  void deselect();
  void move_goal(glm::vec2 pixel);
  void toggle_driving();
  // A direction of at most unit length.
  void drive(glm::vec3 direction);
  bool is_driving() const { return driven_.has_value(); }
  void say(const std::string& message);

  // The panels read these, and change the first group.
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
  void on_world(const std::string& name, std::function<void(World&)> change);
  void ask(const Query& query);

  Settings settings_;
  std::string name_;
  Painter painter_;
  Interop interop_;
  std::array<SpriteBuffer, 2> buffers_;
  size_t front_ = 0, wanted_capacity_ = 0, open_capacity_ = 0;
  bool waiting_ = false, stale_ = true, wants_to_drive_ = false, resets_camera_ = true;
  Shot shot_;
  u32 measured_at_ = UINT32_MAX;
  std::optional<AgentId> driven_;
  std::optional<glm::vec3> driven_velocity_;
  Runner runner_;  // Last, so that its thread ends before the buffers that it writes.
};

}  // namespace drove::viewer
