// What is needed to run stages on a world, for code outside the engine: the rules' host parts, and the statistics.
#pragma once

#include "core/buffers.h"
#include "core/ranks/cluster.h"

namespace drove {

struct StageRunner {
  Device& device;
  const kernels::Step& step;
  std::span<const kernels::Species> species;  // With pointers to the device's memory.
  // As of the last wait. A GPU replays one recorded step many times, so within a step `status.count` is only an upper
  // bound, and `status.step` is right only under MPI, which waits after every step.
  const kernels::Status& status;
  Cluster* cluster;  // Null without MPI.

  // `most` is an upper bound on the stage's size.
  void run(const kernels::Stage& stage, u32 most) const { device.run(step, stage, most); }
  void run_on_agents(const kernels::Stage& stage) const { run(stage, status.count); }

  // Leaves the sums over the agents of all ranks in `stage.target`.
  template <class Reduction>
  void reduce(const Reduction& stage) const {
    device.clear(stage.target, sizeof(kernels::Totals));
    run_on_agents(stage);
    sum_over_ranks(&stage.target->sums[0].whole, sizeof(kernels::Totals) / sizeof(u64));
  }

  // In place, in the device's memory. Does nothing without MPI.
  template <class T>
  void sum_over_ranks(T* values, size_t count) const {
    if (cluster == nullptr) return;
    std::vector<T> own = download(device, values, count);
    cluster->sum(std::span(own));
    upload(device, values, own);
  }
};

}  // namespace drove
