// The viewer's entry points: `show` opens a window, `render` writes image or video files, and a studio makes pictures
// in memory.
#pragma once

#include <optional>

#include "io/studio.h"
#include "viewer/render/camera.h"
#include "viewer/render/gl.h"

namespace drove::viewer {

// The user's view settings. Those left unset get defaults that suit the scenario.
struct Settings {
  glm::ivec2 size = {PictureRequest().size[0], PictureRequest().size[1]};
  std::string color = "auto";  // A rule's columns are known only once the source is open.
  std::optional<Overlay> overlay;
  Framing framing = Framing::kAuto;
  Viewpoint viewpoint;
  std::optional<u32> follow;  // The id of the agent that the camera follows.
  double trail_seconds = 0;
  Options options;  // With every "auto" resolved.
  Notify notify;
  const char* name_prefix = "";

  // Throws for a name or a number that is wrong.
  static Settings from(const PictureRequest& request);
  // Throws for a color that the source lacks. Returns warnings about what else will not show.
  std::vector<std::string> check(Source& source) const;
  DisplayOptions display_for(Source& source) const;
  // What the user left unset comes from the scenario's [picture], unless the user chose a framing or an agent.
  Viewpoint viewpoint_in(const Scenery& scenery) const;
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

std::unique_ptr<Studio> open_studio(World& world);

struct WindowJob {
  std::string title;
  bool paused;
  std::optional<u32> pause_at;  // The step at which to pause.
  std::function<bool()> should_close;
};

// Returns the source as it was when the window closed.
std::unique_ptr<Source> show(std::unique_ptr<Source> source, const Settings& settings, const WindowJob& job);

}  // namespace drove::viewer
