// What a run has counted at its exits, lines and areas. Each zone is known by its key, so that its counts outlast a
// change of scenario.
#pragma once

#include <unordered_set>

#include "core/progress.h"
#include "core/scenario/model.h"
#include "drove/world.hpp"
#include "kernels/stages/areas.h"

namespace drove {

class Tally {
 public:
  // What the figures need to know of the world as it is now.
  struct Present {
    std::vector<kernels::AreaSums> areas;  // In the model's order. Empty counts as zeros.
    u64 backlog = 0;
    bool is_evacuated = false;
  };

  Tally() = default;
  explicit Tally(const FieldStates& saved);
  void save(FieldStates& saved) const;

  // These must be later than all that came before. An agent counts once for each zone and direction.
  void add(std::vector<kernels::PassageRecord> records);
  void add(u32 area_key, const kernels::AreaSums& sums, u32 steps);

  std::vector<Passage> passages(const Model& model, const NamedZone& zone) const;
  std::map<std::string, double> figures(const Model& model, const Present& present) const;

 private:
  struct Counted {
    std::vector<kernels::PassageRecord> records;
    std::vector<bool> is_first;  // For each record: its agent had not passed in the other direction either.
    std::array<std::unordered_set<u32>, 2> ids;  // By direction.
  };
  struct AreaTotals {
    kernels::AreaSums sums;
    u32 steps = 0;
  };

  const Counted& counted_at(const NamedZone& zone) const;

  std::map<u32, Counted> passages_;
  std::map<u32, AreaTotals> areas_;
};

}  // namespace drove
