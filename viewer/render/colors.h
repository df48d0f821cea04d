// Scales that stay readable under color blindness, for the agents and their legend alike.
#pragma once

#include <array>

#include "viewer/render/painter.h"

namespace drove::viewer {

inline constexpr std::array kColoringNames = {"species", "heading", "speed", "density", "energy", "fear"};

glm::vec3 species_color(size_t species);
// Five, evenly spaced. Headings go round from west through south, east and north.
std::vector<glm::vec3> scale_colors(Coloring coloring);
// The value at the scale's upper end.
float scale_top(const Shot& shot);

}  // namespace drove::viewer
