// Computes each species' Statistics, by reductions on the device.
#pragma once

#include "core/engine/engine.h"

namespace drove {

// Finding the nearest neighbors takes longer than all the rest, if species mingle. Without it, those figures are zero.
std::vector<Statistics> measure(Engine& engine, bool with_nearest);

}  // namespace drove
