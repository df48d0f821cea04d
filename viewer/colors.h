// Scales that stay readable under color blindness, for the agents and their legend alike.
#pragma once

#include <array>

#include "viewer/painter.h"

namespace drove::viewer {

inline constexpr std::array kColoringNames = {"species", "heading", "speed", "density", "energy", "fear"};
inline constexpr std::array kOverlayNames = {"none", "grid", "sound", "food", "navigation"};

glm::vec3 species_color(size_t species);
// `fraction` runs from 0 to 1. Headings go round from west through south, east and north.
glm::vec3 scale_color(Coloring coloring, float fraction);
// The value at the scale's upper end.
float scale_top(const Shot& shot);

}  // namespace drove::viewer
