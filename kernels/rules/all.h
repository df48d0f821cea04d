// The list of rules. A new one needs its header and an entry here.
#pragma once

#include "kernels/rules/alignment.h"
#include "kernels/rules/avoid.h"
#include "kernels/rules/cohesion.h"
#include "kernels/rules/contain.h"
#include "kernels/rules/cruise.h"
#include "kernels/rules/flee.h"
#include "kernels/rules/formation.h"
#include "kernels/rules/goal/goal.h"
#include "kernels/rules/graze/graze.h"
#include "kernels/rules/hunt.h"
#include "kernels/rules/lead.h"
#include "kernels/rules/proximity.h"
#include "kernels/rules/separation.h"
#include "kernels/rules/sound/sound.h"
#include "kernels/rules/terrain.h"

namespace drove::kernels {

template <class... Rules>
struct RuleList {
  template <class R>
  static constexpr bool kHas = (std::is_same_v<R, Rules> || ...);
  template <class R>
  using With = RuleList<Rules..., R>;

  // Calls `visit` with a null pointer to each rule, for its type.
  template <class Visit>
  static DROVE_FN void for_each(const Visit& visit) {
    (visit(static_cast<Rules*>(nullptr)), ...);
  }
};

// In order of urgency, which is how `blend = "priority"` spends the acceleration.
using AllRules = RuleList<Avoid, Flee, Separation, Contain, Hunt, TerrainForce, Lead, Formation, Sound, Goal, Alignment,
                          Cohesion, Proximity, Graze, Cruise>;

// Worlds that need no more than these get a kernel with far fewer registers. In the order of AllRules.
using CommonRules = RuleList<Separation, TerrainForce, Alignment, Cohesion, Proximity, Cruise>;

// The rules that each tuned neighbor loop gathers for.
using BoidsLoop = RuleList<Separation, Alignment, Cohesion>;
using HerdLoop = BoidsLoop::With<Proximity>;

}  // namespace drove::kernels
