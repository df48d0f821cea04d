// Dear ImGui's context and style, and the legend. Used by both the window and offscreen rendering.
#pragma once

#include <imgui.h>

#include "viewer/render/camera.h"

namespace drove::viewer {

class Gui {
 public:
  explicit Gui(float scale);
  ~Gui();
  Gui(const Gui&) = delete;
  Gui& operator=(const Gui&) = delete;

  void begin_frame() const;
  static void draw();

 private:
  ImGuiContext* context_;
};

ImU32 to_gui_color(glm::vec3 color);
// The key to the colors, a scale bar and a clock, in the lower right corner.
void draw_legend(const Shot& shot, const Camera& camera);

}  // namespace drove::viewer
