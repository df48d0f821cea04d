// Makes one picture after another of a source, with no display.
#pragma once

#include "viewer/render/offscreen.h"
#include "viewer/render/renderer.h"
#include "viewer/ui/gui.h"
#include "viewer/viewer.h"

namespace drove::viewer {

class FrameRenderer {
 public:
  // Later settings must have the same size and options.
  FrameRenderer(Source& source, Painter& painter, const Settings& settings);
  ~FrameRenderer();
  FrameRenderer(const FrameRenderer&) = delete;
  FrameRenderer& operator=(const FrameRenderer&) = delete;

  const Offscreen& screen() const { return screen_; }
  // Notes where the agents are, without drawing. Trails and the birds' banking need that history.
  Shot paint(const Settings& settings);
  // RGB, from the top row down. In a film the camera eases from one frame to the next.
  std::vector<std::uint8_t> take(const Settings& settings, bool with_legend, bool is_still);

 private:
  Source& source_;
  Painter& painter_;
  bool is_aimed_ = false;
  Offscreen screen_;
  Gui gui_;
  Renderer renderer_;
  Camera camera_;
};

}  // namespace drove::viewer
