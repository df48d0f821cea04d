#pragma once

#include <span>

#include "core/backdrop.h"

namespace drove::viewer {

// Its south and north sides run from west to east.
struct Trapezoid {
  float south, north;
  std::array<float, 2> south_side, north_side;
};

// Cuts what lies inside an odd number of these rings into trapezoids, by a sweep from south to north.
std::vector<Trapezoid> trapezoids_of(std::span<const Backdrop::Outline> rings);

}  // namespace drove::viewer
