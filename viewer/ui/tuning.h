// Widgets for editing the scenario. They are built from the model's parameter list, so a new rule needs no code here.
#pragma once

#include "viewer/ui/session.h"

namespace drove::viewer {

class Tuning {
 public:
  void draw(Session& session);

 private:
  struct Slider {
    float low, high;
    std::array<float, 3> values;  // Copied from the model each frame, except during a drag.
    bool held = false;
  };

  void draw_table(Session& session, const std::string& table, bool with_subtables = false);
  void draw_rule(Session& session, const std::string& key, const std::string& name);
  void draw_slider(Session& session, const Parameter& parameter, const std::string& label);

  std::map<std::string, Slider> sliders_;
  std::map<std::string, Value> switched_off_;  // The keys of disabled rules, restored when they are re-enabled.
  std::shared_ptr<const Scenery> scenery_;     // When this changes, the two maps are cleared.
};

}  // namespace drove::viewer
