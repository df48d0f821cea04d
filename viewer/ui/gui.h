// Dear ImGui's context and style, and the legend. Used by both the window and offscreen rendering.
#pragma once

#include <imgui.h>

#include "viewer/render/painter.h"

namespace drove::viewer {

class Gui {
 public:
  explicit Gui(float scale);
  ~Gui();
  Gui(const Gui&) = delete;
  Gui& operator=(const Gui&) = delete;

  static void begin_frame();
  static void draw();
};

ImU32 to_gui_color(glm::vec3 color);
// In the lower right corner.
void draw_legend(const Shot& shot);

}  // namespace drove::viewer
