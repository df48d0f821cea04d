// The list of rules. A new one needs its header and an entry here.
#pragma once

#include "kernels/math/type_list.h"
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
#include "kernels/rules/life/life.h"
#include "kernels/rules/proximity.h"
#include "kernels/rules/separation.h"
#include "kernels/rules/sound/sound.h"
#include "kernels/rules/terrain.h"
#include "kernels/rules/walk/walk.h"

namespace drove::kernels {

// In order of urgency, which is how `blend = "priority"` spends the acceleration. Apart from that, the order decides
// only how the sum of the accelerations is rounded.
using AllRules = TypeList<Avoid, Flee, Separation, Contain, Hunt, TerrainForce, Lead, Formation, Sound, Goal, Alignment,
                          Cohesion, Proximity, Graze, Cruise, Walk, Life>;

// Worlds that use only these get a kernel that needs far fewer registers; see step/features.h.
using FlockingRules = TypeList<Separation, TerrainForce, Alignment, Cohesion, Proximity, Cruise>;

// The rules that each of the two fast neighbor loops gathers for; see step/gather.h.
using BoidsLoop = TypeList<Separation, Alignment, Cohesion>;
using HerdLoop = Join<BoidsLoop, TypeList<Proximity>>;

}  // namespace drove::kernels
