// The CUDA kernels, as host functions that queue them on a stream.
#pragma once

#include <cuda_runtime_api.h>

#include <span>

#include "kernels/stages/all.h"
#include "kernels/step/steer_kernel.h"

namespace drove::kernels {

std::span<const SteerKernel> cuda_kernels();

// Fails where the program holds no code that the current device can run.
cudaError_t probe_kernels();
cudaError_t launch_stage(const Step& step, const Stage& stage, u32 most, cudaStream_t stream);
// With null `scratch`, only sets `scratch_bytes`.
cudaError_t launch_scan(void* scratch, size_t& scratch_bytes, const u32* values, u32* offsets, u32 count,
                        cudaStream_t stream);
// The two halves of the sort. The first lists the ids in each slot, in any order. The second copies each agent to its
// rank among those ids.
cudaError_t launch_place(const Step& step, u32* ids_by_slot, u32 most, cudaStream_t stream);
cudaError_t launch_order(const Step& step, const u32* ids_by_slot, u32 most, u32 steps_taken, cudaStream_t stream);

}  // namespace drove::kernels
