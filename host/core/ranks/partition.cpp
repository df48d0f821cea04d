#include "core/ranks/partition.h"

#include <algorithm>
#include <cmath>

#include "kernels/stages/transfer.h"

namespace drove {

void Partition::balance(std::vector<WeightedPosition> samples, int dimensions, int ranks) {
  // Changing the axis migrates most agents, so another must be clearly wider to replace the current one. The first
  // choice favors the last axis, which is cheapest because its strips consist of whole grid rows.
  const int favorite = axis_ >= 0 ? axis_ : dimensions - 1;
  const double head_start = axis_ >= 0 ? 3 : 1.5;
  axis_ = favorite;
  double widest = 0;
  const auto sort_along = [&](int a) {
    std::ranges::stable_sort(samples, {}, [a](const WeightedPosition& sample) { return sample.position[a]; });
  };
  for (int a = 0; a < dimensions && !samples.empty(); ++a) {
    sort_along(a);
    const double spread = (samples[samples.size() * 9 / 10].position[a] - samples[samples.size() / 10].position[a]) *
                          (a == favorite ? head_start : 1);
    if (spread > widest) axis_ = a;
    widest = std::max(widest, spread);
  }
  sort_along(axis_);

  double total = 0;
  for (const WeightedPosition& sample : samples) total += sample.weight;
  borders_.assign(1, -INFINITY);
  double before = 0;
  for (const WeightedPosition& sample : samples) {
    while (std::ssize(borders_) < ranks && before * ranks >= total * static_cast<double>(borders_.size()))
      borders_.push_back(sample.position[axis_]);
    before += sample.weight;
  }
  borders_.resize(ranks + 1, INFINITY);
}

kernels::Subdomain Partition::subdomain(int rank) const { return {axis_, borders_[rank], borders_[rank + 1]}; }

std::vector<std::vector<u32>> Partition::route(const Model& model, const Rows& leaving, float sights,
                                               int sender) const {
  const RowsView rows = leaving.view();
  const int ranks = static_cast<int>(borders_.size()) - 1;
  const float period = model.wraps() ? model.step.size[axis_] : 0;
  const auto owner = [&](float x) {
    return static_cast<int>(std::ranges::upper_bound(borders_, x) - borders_.begin()) - 1;
  };
  std::vector<Rows> parcels(ranks, Rows(rows.dimensions, leaving.columns()));
  for (size_t row = 0; row < rows.count; ++row) {
    const float x = rows.position(row)[axis_];
    const kernels::Species& species = model.species[rows.word(kernels::kSpecies, row)].parameters;
    const float reach = kernels::SelectBorder::reach_of(species, sights, std::max(std::abs(x), period));
    int next = 0;
    const auto send_to = [&](int first, int last) {
      for (next = std::max(next, first); next <= last; ++next) {
        if (next != sender) parcels[next].append(rows, row);
      }
    };
    if (period > 0 && x + reach > period) send_to(0, owner(x + reach - period));
    send_to(owner(x - reach), owner(x + reach));
    if (period > 0 && x < reach) send_to(owner(x - reach + period), ranks - 1);
  }
  std::vector<std::vector<u32>> messages(ranks);
  std::ranges::transform(parcels, messages.begin(), &Rows::pack);
  return messages;
}

}  // namespace drove
