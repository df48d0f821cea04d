// The viewer's two entry points: `show` opens a window, and `render` writes image or video files.
#pragma once

#include <optional>

#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

// The user's view settings. Those left unset get defaults that suit the scenario.
struct Settings {
  glm::ivec2 size = {1280, 720};
  std::optional<Coloring> coloring;
  std::optional<Overlay> overlay;
  Framing framing = Framing::kAuto;
  std::optional<double> yaw, pitch, distance;
  std::vector<double> target;  // World coordinates.
  std::optional<u32> follow;   // The id of the agent that the camera follows.
  Options options;             // With every "auto" resolved.
  Notify notify;
  std::string column = {};  // For Coloring::kOwnColumn.

  DisplayOptions display_for(Source& source) const;
  void aim(Camera& camera, const Shot& shot) const;
};

struct RenderJob {
  std::string out;
  u32 steps, every, frames_per_second;
  bool with_legend;
  // Called with the number of steps done so far. Returning false stops the rendering.
  std::function<bool(u32)> progress;
};

void render(Source& source, const Settings& settings, const RenderJob& job);

struct WindowJob {
  std::string title;
  bool paused;
  std::optional<u32> pause_at;  // The step at which to pause.
  std::function<bool()> should_close;
};

// Returns the source as it was when the window closed.
std::unique_ptr<Source> show(std::unique_ptr<Source> source, const Settings& settings, const WindowJob& job);

}  // namespace drove::viewer
