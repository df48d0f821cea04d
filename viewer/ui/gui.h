// Dear ImGui's context and look, and the legend, which both the window and rendered pictures have.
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
