// Every stage besides the sort and the fused kernel. Both back ends generate their code from this list.
#pragma once

#include <variant>

#include "kernels/rules/graze/food.h"
#include "kernels/rules/sound/stages.h"
#include "kernels/stages/coarse_grid.h"
#include "kernels/stages/groups.h"
#include "kernels/stages/query.h"
#include "kernels/stages/statistics.h"
#include "kernels/stages/transfer.h"

namespace drove::kernels {

using Stage = std::variant<Enter, StandStill, SelectBorder, Sample, FillCoarseGrid, Bite, Regrow, BuildSound,
                           SumPositions, FindCenter, SumMotion, SumSpacing, CountVisits, CountNeighbors, StartGroups,
                           LinkGroups, FinishGroups, FindWithin>;

}  // namespace drove::kernels
