// Computes each species' Statistics, by reductions on the device.
#pragma once

#include "core/engine/engine.h"

namespace drove {

std::vector<Statistics> measure(Engine& engine);

}  // namespace drove
