// Engine under MPI: domain decomposition, load balancing and ghost exchange. A rank owns the agents in its subdomain.
#include <algorithm>

#include "core/engine/engine.h"

namespace drove {
namespace {

// Positions sampled for each rebalancing, over all ranks. With more than 16 ranks, each still takes kSamples / 16.
constexpr u32 kSamples = 4096;
constexpr u32 kStepsPerBalance = 8;

WeightedPosition sample_of(const RowsView& rows, size_t row, float weight) {
  WeightedPosition sample = {{}, weight};
  std::copy_n(rows.position(row), rows.dimensions, sample.position.begin());
  return sample;
}

u32 count_outside(const kernels::Subdomain& subdomain, const RowsView& rows) {
  u32 count = 0;
  for (size_t row = 0; row < rows.count; ++row) count += subdomain.owns_point(rows.position(row)) ? 0 : 1;
  return count;
}

}  // namespace

// Chooses the initial subdomains. Every rank samples the same agents, so they agree without communicating.
void Engine::divide(const AgentSource& source) {
  const size_t interval = source.count / (size_t{16} * kSamples) + 1;
  std::vector<WeightedPosition> samples;
  size_t seen = 0;
  source.read([&](const RowsView& rows) {
    for (size_t row = 0; row < rows.count; ++row) {
      if (seen++ % interval == 0) samples.push_back(sample_of(rows, row, 1));
    }
  });
  partition_.balance(std::move(samples), model_->dimensions(), cluster_->size());
  step_.subdomain = partition_.subdomain(cluster_->rank());
}

void Engine::rebalance() {
  const u32 count = std::min(status_.count, kSamples / std::min(cluster_->size(), 16));
  if (outbox_.capacity() < count) outbox_ = AgentBuffer(*device_, model_->dimensions(), next_.columns(), count);
  device_->run(step_, kernels::Sample{outbox_.agents(), count}, count);
  const Rows rows = outbox_.read(*device_, 0, count);
  const float weight = static_cast<float>(status_.count) / static_cast<float>(std::max(count, 1U));
  std::vector<WeightedPosition> own;
  for (size_t row = 0; row < count; ++row) {
    if (step_.subdomain.owns_point(rows.view().position(row))) own.push_back(sample_of(rows.view(), row, weight));
  }
  std::vector<WeightedPosition> samples = cluster_->gather(own);
  if (samples.empty()) return;
  partition_.balance(std::move(samples), model_->dimensions(), cluster_->size());
  step_.subdomain = partition_.subdomain(cluster_->rank());
}

// Sends migrating agents and ghosts to the ranks that need them, between the move and the sort. An agent that has left
// the subdomain stays here for one more step, as a ghost. `sights` is 0 in a step; see `widen_borders`.
void Engine::exchange_borders(float sights) {
  read_status();
  if (sights == 0 && status_.step % kStepsPerBalance == kStepsPerBalance - 1) rebalance();
  for (bool fits = false; !fits;) {
    status_.selected = 0;
    write_status();
    device_->run(step_, kernels::SelectBorder{outbox_.agents(), static_cast<u32>(outbox_.capacity()), sights},
                 status_.moved);
    read_status();
    fits = status_.selected <= outbox_.capacity();
    if (!fits) outbox_ = AgentBuffer(*device_, model_->dimensions(), next_.columns(), size_t{status_.selected} * 5 / 4);
  }

  const Rows leaving = outbox_.read(*device_, 0, status_.selected);
  Rows arriving(model_->dimensions(), next_.columns());
  for (const Cluster::Message& message :
       cluster_->exchange(partition_.route(*model_, leaving, sights, cluster_->rank()))) {
    arriving.append_packed(message);
  }
  ghosts_ = count_outside(step_.subdomain, leaving.view()) + count_outside(step_.subdomain, arriving.view());
  const auto count = static_cast<u32>(arriving.size());
  if (status_.moved + count > next_.capacity()) {
    reserve((size_t{status_.moved} + count) * 17 / 16, status_.moved);
    bind();
  }
  next_.write(*device_, status_.moved, arriving.view());
  device_->run(step_, kernels::AssignKeys{status_.moved, count}, count);
  status_.moved += count;
  write_status();
}

}  // namespace drove
