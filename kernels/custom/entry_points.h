// The functions of on_cpu.h and on_cuda.cuh. Those are compiled in the user's project, with DROVE_RULE naming the
// user's type.
#pragma once

#include "kernels/custom/custom_rule.h"

namespace drove::kernels {

template <class R, Simd kSimd>
void steer_custom_on_cpu(const Step& step, u32 begin, u32 end);
template <class R>
int steer_custom_on_cuda(const Step& step, u32 count, void* stream);

}  // namespace drove::kernels
