// Figures about a whole world, reduced on its device.
#pragma once

#include "core/engine/engine.h"

namespace drove {

std::vector<Statistics> measure(Engine& engine);

// Over all species. Figures that need a common center stay zero.
Statistics combined(const std::vector<Statistics>& species);

}  // namespace drove
