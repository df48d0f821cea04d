// What can be drawn over the ground: nothing, the grid, or the field of a rule.
#pragma once

#include <vector>

#include "core/scenario/model.h"

namespace drove::viewer {

// An index into `overlay_names`. The values after kGrid are the rules' fields.
enum class Overlay { kNone, kGrid };

const std::vector<const char*>& overlay_names();
// What to show unless the user has chosen.
Overlay default_overlay(const Model& model);

}  // namespace drove::viewer
