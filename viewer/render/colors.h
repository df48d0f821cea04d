// Color scales that stay readable under color blindness, shared by the agents and the legend.
#pragma once

#include <array>

#include "viewer/compute/painter.h"

namespace drove::viewer {

inline constexpr std::array kColoringNames = {"species", "heading", "speed", "density", "energy", "fear"};

glm::vec3 species_color(size_t species, Look::Shape shape);
glm::vec3 haze_color(const Scenery& scenery);
// Five evenly spaced color stops. For headings they run from west through south, east and north.
std::vector<glm::vec3> scale_colors(Coloring coloring);
// The largest number that is 1, 2 or 5 times a power of ten, and at most `value`.
float round_number_near(float value);
// The value at the scale's upper end.
float scale_top(const Shot& shot);

}  // namespace drove::viewer
