#include "core/rules/all.h"

namespace drove {

// Their stages run in this order, and the viewer lists their overlays in it.
std::span<const HostRuleType* const> host_rule_types() {
  static constexpr std::array kTypes = {&kCohesionOnHost, &kSoundOnHost, &kGrazeOnHost,
                                        &kGoalOnHost,     &kWalkOnHost,  &kLifeOnHost};
  return kTypes;
}

}  // namespace drove
