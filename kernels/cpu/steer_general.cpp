#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/steer_batches.h"
#include "kernels/cpu/target.h"

namespace drove::kernels {

template <>
void EntryPoints<kTarget>::steer_general(const Step& step, u32 begin, u32 end) {
  steer_on_cpu<AllRules, TargetLane>(step, begin, end);
}

}  // namespace drove::kernels
