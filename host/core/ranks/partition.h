// Cuts the world into one strip for each rank, and says which ranks need an agent.
#pragma once

#include "core/scenario/model.h"

namespace drove {

// A position that stands for `weight` agents.
struct WeightedPosition {
  std::array<float, 3> position;
  float weight;
};

class Partition {
 public:
  // Strips of equal weight, across the axis along which the agents spread most.
  void balance(std::vector<WeightedPosition> samples, int dimensions, int ranks);
  kernels::Subdomain subdomain(int rank) const;
  // For each rank other than `sender`, the packed agents that it owns or can sense.
  std::vector<std::vector<u32>> route(const Model& model, const RowsView& rows, float sights, int sender) const;

 private:
  int axis_ = -1;
  std::vector<float> borders_;  // One more than there are ranks.
};

}  // namespace drove
