// Keys and the mouse.
#pragma once

#include "viewer/ui/session.h"

namespace drove::viewer {

class Controls {
 public:
  // Returns false when the user asks to quit.
  bool handle(Session& session);
  static void draw_help(Session& session);

 private:
  void handle_mouse(Session& session);

  bool dragged_ = false;
};

}  // namespace drove::viewer
