// Every stage: the engine's, and those that the rules declare. Both back ends generate their code from this list.
#pragma once

#include <variant>

#include "kernels/stages/areas.h"
#include "kernels/stages/by_id.h"
#include "kernels/stages/coarse_grid.h"
#include "kernels/stages/groups.h"
#include "kernels/stages/nearest_few.h"
#include "kernels/stages/presence.h"
#include "kernels/stages/query.h"
#include "kernels/stages/room.h"
#include "kernels/stages/sources.h"
#include "kernels/stages/statistics.h"
#include "kernels/stages/transfer.h"

namespace drove::kernels {

using EngineStages = TypeList<AssignKeys, StandStill, SelectBorder, Sample, FillCoarseGrid, MarkPresence, SumPositions,
                              FindCenter, SumMotion, SumSpacing, CountVisits, CountNeighbors, StartGroups, LinkGroups,
                              FinishGroups, FindWithin, SumAngles, SumAreas, CheckRoom, LetIn, SumColumn,
                              FindNearestFew, NumberChildren, DropKeys, Replace, FindIds, GiveCommands, FindNear>;

template <class... Rules>
using StagesOf = Join<typename Rules::Stages...>;

using AllStages = Join<EngineStages, AllRules::Apply<StagesOf>>;
using Stage = AllStages::Apply<std::variant>;

}  // namespace drove::kernels
