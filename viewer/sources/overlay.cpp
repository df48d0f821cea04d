#include "viewer/sources/overlay.h"

#include <algorithm>

#include "core/rules/host_rule.h"

namespace drove::viewer {

const std::vector<const char*>& overlay_names() {
  static const std::vector<const char*> kNames = [] {
    std::vector<const char*> names = {"none", "grid"};
    for (const HostRuleType* type : host_rule_types()) {
      if (type->overlay != nullptr) names.push_back(type->overlay);
    }
    return names;
  }();
  return kNames;
}

Overlay default_overlay(const Model& model) {
  for (const auto& rule : model.host_rules) {
    if (rule->type.shown_by_default)
      return static_cast<Overlay>(std::ranges::find(overlay_names(), std::string_view(rule->type.overlay)) -
                                  overlay_names().begin());
  }
  return Overlay::kNone;
}

}  // namespace drove::viewer
