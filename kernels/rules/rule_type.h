// A rule with its type erased, so that the host treats the built-in rules and a user's alike.
#pragma once

#include <new>

#include "kernels/step/features.h"
#include "kernels/step/species.h"

namespace drove::kernels {

struct RuleType {
  const char* name;
  float default_gain;
  Features feature;  // Zero for a custom rule, which brings a kernel of its own.
  bool is_reported;  // See Rule::kReported.
  // Switches the rule on for a species, and reads its keys.
  void (*configure)(Keys& keys, Species& species);
  // If `species` is null, it calls `declare` on a default-constructed rule.
  void (*declare)(Needs& needs, Species* species);
  SetupBase& (*setup)(Species& species);
  // The cheapest neighbor loop that can serve the rule as this species has configured it.
  Loop (*loop)(const Species& species);
  Build (*build)(const Species& species);  // Null unless the rule gives its agents a body.
};

template <class R>
constexpr auto build_function() -> Build (*)(const Species&) {
  if constexpr (requires(R rule) { rule.build(); }) {
    return [](const Species& species) { return species.get<R>().rule.build(); };
  } else {
    return nullptr;
  }
}

template <class R>
constexpr RuleType rule_type() {
  return {.name = R::kName,
          .default_gain = R::kDefaultGain,
          .feature = kFeaturesOf<TypeList<R>>,
          .is_reported = R::kReported || !AllRules::kHas<R>,
          .configure =
              [](Keys& keys, Species& species) {
                Setup<R>& setup = *::new (&species.edit<R>()) Setup<R>;
                setup.on = true;
                setup.gain = keys.setting().gain;
                setup.rule.configure(keys);
              },
          .declare =
              [](Needs& needs, Species* species) {
                R unconfigured;
                (species != nullptr ? species->edit<R>().rule : unconfigured).declare(needs);
              },
          .setup = [](Species& species) -> SetupBase& { return species.edit<R>(); },
          .loop =
              [](const Species& species) {
                // A user's rule that does not gather may still read `agent.neighbors`.
                if (!R::kGathers) return AllRules::kHas<R> ? Loop::kSkipped : Loop::kBoids;
                if (!species.get<R>().rule.is_plain()) return Loop::kGeneral;
                if (!HerdLoop::kHas<R>) return AllRules::kHas<R> ? Loop::kGeneral : Loop::kCustom;
                return BoidsLoop::kHas<R> ? Loop::kBoids : Loop::kHerd;
              },
          .build = build_function<R>()};
}

}  // namespace drove::kernels
