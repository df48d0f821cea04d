// What kernels::Sources reads, in host memory.
#pragma once

#include "core/rows.h"
#include "kernels/stages/sources.h"

namespace drove {

struct SourcePlan {
  kernels::Sources constants;  // Without its pointers.
  std::vector<kernels::Source> list;
  std::vector<u32> species;                           // Of each source.
  std::vector<std::vector<kernels::Point>> polygons;  // Of those that have one, for pictures.
  std::vector<u32> source_of_queue;
  std::vector<u32> pool;      // As from Rows::pack.
  std::vector<double> times;  // One for each row of the pool.
  // The ids and the queues' counts hold only for one layout, so it cannot change in a run.
  std::string layout;
  u64 checksum = 0;  // Of the vectors.
};

}  // namespace drove
