#include "kernels/cpu/entry_points.h"
#include "kernels/cpu/steer_batches.h"
#include "kernels/cpu/target.h"

namespace drove::kernels {

template <>
template <>
void EntryPoints<kTarget>::steer<kFlockingFeatures>(const Step& step, u32 begin, u32 end) {
  steer_on_cpu<KernelFor<kFlockingFeatures>, TargetLane>(step, begin, end);
}

}  // namespace drove::kernels
