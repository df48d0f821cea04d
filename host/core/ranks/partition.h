// Domain decomposition: cuts the world into one strip (subdomain) per rank, and finds the ranks that need each agent.
#pragma once

#include "core/scenario/model.h"

namespace drove {

// A sampled position that represents `weight` agents.
struct WeightedPosition {
  std::array<float, 3> position;
  float weight;
};

class Partition {
 public:
  // Cuts the axis along which the samples spread most into strips of equal total weight.
  void balance(std::vector<WeightedPosition> samples, int dimensions, int ranks);
  kernels::Subdomain subdomain(int rank) const;
  // Returns a message for each rank, with those of `leaving` that it owns or needs as ghosts. The one for `sender` is
  // empty. `sights` is as for Engine::widen_borders.
  std::vector<std::vector<u32>> route(const Model& model, const Rows& leaving, float sights, int sender) const;

 private:
  int axis_ = -1;               // Negative until the first `balance`.
  std::vector<float> borders_;  // Rank r owns the interval from borders_[r] up to borders_[r + 1].
};

}  // namespace drove
