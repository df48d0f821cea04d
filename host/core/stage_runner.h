// Lets code outside Engine (host rules and statistics) launch kernel stages on a world's device.
#pragma once

#include "core/buffers.h"
#include "core/ranks/cluster.h"

namespace drove {

struct StageRunner {
  Device& device;
  const kernels::Step& step;
  std::span<const kernels::Species> species;  // A host copy, whose pointers refer to device memory.
  // A host copy, from the last synchronization. A GPU replays one captured step many times, so within a step
  // `status.count` is only an upper bound. `status.step` is current only under MPI, which synchronizes on every step.
  const kernels::Status& status;
  Cluster* cluster;  // Null without MPI.

  // `most` is an upper bound on the number of items that the stage processes.
  void run(const kernels::Stage& stage, u32 most) const { device.run(step, stage, most); }
  void run_on_agents(const kernels::Stage& stage) const { run(stage, status.count); }

  // Leaves the sums over the agents of all ranks in `stage.target`.
  template <class Reduction>
  void reduce(const Reduction& stage) const {
    device.clear(stage.target, sizeof(kernels::Totals));
    run_on_agents(stage);
    sum_over_ranks(&stage.target->sums[0].whole, sizeof(kernels::Totals) / sizeof(u64));
  }

  // All-reduces an array in device memory, in place. Does nothing without MPI.
  template <class T>
  void sum_over_ranks(T* values, size_t count) const {
    if (cluster == nullptr) return;
    std::vector<T> own = download(device, values, count);
    cluster->sum(std::span(own));
    upload(device, values, own);
  }
};

}  // namespace drove
