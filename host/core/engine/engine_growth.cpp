// Engine: agents that are born, and the room for them. The device handles births by itself, until it pauses for the
// host to make room.
#include <algorithm>

#include "core/engine/engine.h"
#include "core/fail.h"
#include "core/limits.h"

namespace drove {

// What the buffers must hold after one step from this many agents, at worst.
size_t Engine::capacity_after_step(size_t agents) const {
  return agents * (model_->parents != 0 ? 2 : 1) + sources_.queues;
}

void Engine::check_room() {
  const bool has_children = model_->parents != 0;
  const size_t spare = next_.capacity() - std::min<size_t>(sources_.queues, next_.capacity());
  const auto most_agents = static_cast<u32>(has_children ? spare / 2 : spare);
  device_->run(step_, kernels::CheckRoom{{}, most_agents, has_children, passages_per_agent()}, 1);
  if (cluster_ == nullptr) return;
  read_status();
  const u64 everyone = cluster_->total(status_.count);
  if (cluster_->total(status_.is_paused ? 1 : 0) > 0 || (has_children && everyone >= kernels::kNone - status_.next_id))
    resume_after_pause();
}

// Empties the log of passages, and enlarges the buffers if they are nearly full.
void Engine::resume_after_pause() {
  collect();
  resort(0);  // Clears the pause, so that the world stays usable if it cannot grow.
  const u64 everyone = cluster_ != nullptr ? cluster_->total(status_.count) : status_.count;
  const bool has_ids = model_->parents == 0 || everyone < kernels::kNone - status_.next_id;
  std::string problem = has_ids ? try_to_grow() : "births have used up the ids";
  if (cluster_ != nullptr && cluster_->total(problem.empty() ? 0 : 1) > 0 && problem.empty())
    problem = "another rank has no room for more";
  resort(0);
  if (problem.empty()) return;
  throw Outgrown(fmt::format("step {}: the population cannot grow past {} agents, because {}. {}", status_.step + 1,
                             cluster_ != nullptr ? cluster_->total(own_agents()) : everyone, problem,
                             model_->parents != 0 ? "Lower the birth rate or the food, or take fewer steps"
                                                  : "Give the sources a count or a stop"));
}

// Returns why it could not, or nothing. It takes less than the usual spare room if the memory is short.
std::string Engine::try_to_grow() {
  const size_t needed = capacity_after_step(status_.count);
  const auto most = static_cast<size_t>(limits::kAgents);
  const size_t fitting =
      status_.count + device_->available_bytes() / bytes_per_agent(model_->dimensions(), now_.columns());
  for (const size_t wanted : {2 * needed, needed + needed / 4, needed}) {
    if (!model_->may_grow() || needed + needed / 4 <= next_.capacity() || wanted <= next_.capacity()) break;
    if (wanted > std::min(fitting, most)) continue;
    try {
      resize(wanted, now_.columns());
      break;
    } catch (const std::bad_alloc&) {
      if (is_lost_) throw;
    }
  }
  reserve_logs();
  bind();
  if (needed <= next_.capacity()) return "";
  if (needed > most) return fmt::format("the next step could pass the limit of {}", most);
  return fmt::format("{} has too little memory", device_->is_host() ? "this machine" : "the GPU");
}

// Moves the state into other buffers, or else leaves it in ones like the old. If the capacity differs, the grids are
// new either way, and the caller must sort the agents again.
void Engine::resize(size_t capacity, const ColumnSet& columns) {
  const size_t old_capacity = now_.capacity();
  const ColumnSet old_columns = now_.columns();
  const auto change_to = [&](size_t new_capacity, const ColumnSet& new_columns) {
    reallocate(new_capacity, new_columns);
    if (capacity != old_capacity) build_indexes();
    reserve_logs();
    bind();
  };
  try {
    change_to(capacity, columns);
  } catch (...) {
    is_lost_ = true;
    change_to(old_capacity, old_columns);
    is_lost_ = false;
    throw;
  }
}

// Each buffer is freed before the next is made, so there are never more than two copies of the state.
void Engine::reallocate(size_t capacity, ColumnSet columns) {
  next_ = {};
  keys_ = scratch_ = {};
  AgentBuffer moved(*device_, model_->dimensions(), std::move(columns), capacity);
  moved.copy_from(*device_, now_, status_.count);
  now_ = std::move(moved);
  next_ = AgentBuffer(*device_, model_->dimensions(), now_.columns(), capacity);
  keys_ = {*device_, capacity + kernels::kPadding};
  scratch_ = {*device_, capacity + kernels::kPadding};
}

void Engine::number_children() {
  if (cluster_ != nullptr) return number_children_of_all_ranks();
  using Phase = kernels::NumberChildren::Phase;
  const auto buckets = static_cast<u32>(child_counts_.size() - 1);
  // Few agents give birth in one step, so a small launch is enough. It loops if there are more.
  const auto run = [&](Phase phase) {
    device_->run(step_, kernels::NumberChildren{buckets, child_counts_.data(), child_starts_.data(), phase}, buckets);
  };
  run(Phase::kCount);
  device_->scan(child_counts_.data(), child_starts_.data(), buckets + 1);
  run(Phase::kPlace);
  run(Phase::kNumber);
}

void Engine::number_children_of_all_ranks() {
  read_status();
  u32* const on_device = step_.next.columns[kernels::kId] + status_.count;
  std::vector<u32> ids = download(*device_, on_device, status_.births);
  std::vector<u32> parents = cluster_->gather(ids);
  std::ranges::sort(parents);
  for (u32& id : ids) id = status_.next_id + static_cast<u32>(std::ranges::lower_bound(parents, id) - parents.begin());
  upload(*device_, on_device, ids);
  device_->run(step_, kernels::AssignKeys{status_.count, status_.births}, status_.births);
  status_.moved = status_.count + status_.births;
  status_.births = static_cast<u32>(parents.size());
  write_status();
}

}  // namespace drove
