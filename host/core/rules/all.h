// The rules that have a host-side part. Each is defined in the file named after it, such as cohesion.cpp.
#pragma once

#include "core/rules/host_rule.h"

namespace drove {

extern const HostRuleType kCohesionOnHost, kSoundOnHost, kGrazeOnHost, kGoalOnHost, kWalkOnHost, kLifeOnHost;

}  // namespace drove
