// A widget for every parameter that reading the scenario has reported, so a new rule needs no code here.
#pragma once

#include "viewer/ui/session.h"

namespace drove::viewer {

class Tuning {
 public:
  void draw(Session& session);

 private:
  struct Slider {
    float low, high;
    std::array<float, 3> values;  // The hand's while it drags; the world's otherwise.
    bool held = false;
  };

  void draw_table(Session& session, const std::string& table);
  void draw_rule(Session& session, const std::string& key, const std::string& name);
  void draw_slider(Session& session, const Parameter& parameter);

  std::map<std::string, Slider> sliders_;
  std::map<std::string, Value> switched_off_;  // So that a rule comes back as it was.
  std::shared_ptr<const Scenery> scenery_;
};

}  // namespace drove::viewer
