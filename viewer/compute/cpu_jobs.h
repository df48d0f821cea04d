// Runs the viewer's jobs on the CPU's threads.
#pragma once

#include "viewer/compute/splat.h"

namespace drove::viewer {

void run_on_cpu(const PaintJob& job, PaintJob::Pass pass, int threads);
void run_on_cpu(const SplatJob& job, SplatJob::Pass pass, int threads);

}  // namespace drove::viewer
