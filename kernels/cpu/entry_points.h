// The CPU code that exists once for each instruction set. Each function works on a range, in the calling thread.
#pragma once

#include "kernels/stages/all.h"
#include "kernels/step/features.h"
#include "kernels/step/steer_kernel.h"

namespace drove::kernels {

template <Simd kSimd>
struct EntryPoints {
  // Defined for each entry of kBuiltInKernels.
  template <Features kSet>
  static void steer(const Step& step, u32 begin, u32 end);
  static void run(const Step& step, const Stage& stage, u32 begin, u32 end);
};

}  // namespace drove::kernels
