// The rules that have a part on the host, each defined in the file of its name.
#pragma once

#include "core/rules/host_rule.h"

namespace drove {

extern const HostRuleType kCohesionOnHost, kSoundOnHost, kGrazeOnHost, kGoalOnHost;

}  // namespace drove
