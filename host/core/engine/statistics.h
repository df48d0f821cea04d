// Figures about a whole world, reduced on its device.
#pragma once

#include "core/engine/engine.h"

namespace drove {

std::vector<Statistics> measure(Engine& engine);

}  // namespace drove
