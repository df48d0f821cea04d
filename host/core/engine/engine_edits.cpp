// Engine: adding and removing agents, and changing the model, in place.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/engine/engine.h"
#include "core/engine/readout.h"
#include "core/fail.h"
#include "core/scenario/population.h"
#include "core/source_plan.h"

namespace drove {
namespace {

// A box around every wall that only one of the two has, and so around all the ground that has become blocked.
Bounds changed_ground(const Obstacles* before, const Obstacles& after) {
  const std::span<const kernels::Wall> old_walls =
      before != nullptr ? before->outlines() : std::span<const kernels::Wall>();
  const std::span<const kernels::Wall> new_walls = after.outlines();
  const auto same = [](const kernels::Wall& a, const kernels::Wall& b) {
    return std::ranges::equal(a.from.axes, b.from.axes) && std::ranges::equal(a.to.axes, b.to.axes) &&
           a.radius == b.radius && a.species == b.species;
  };
  const auto head = static_cast<size_t>(std::ranges::mismatch(old_walls, new_walls, same).in1 - old_walls.begin());
  size_t tail = 0;
  while (head + tail < std::min(old_walls.size(), new_walls.size()) &&
         same(old_walls.rbegin()[static_cast<std::ptrdiff_t>(tail)],
              new_walls.rbegin()[static_cast<std::ptrdiff_t>(tail)]))
    ++tail;
  Bounds box;
  for (const auto& walls : {old_walls, new_walls}) {
    for (const kernels::Wall& wall : walls.subspan(head, walls.size() - head - tail)) {
      // A circle that has gone blocks nothing new.
      if (wall.radius > 0 && walls.data() == old_walls.data()) continue;
      for (const float margin : {-wall.radius, wall.radius}) {
        for (const kernels::Point end : {wall.from, wall.to})
          box.include((end + kernels::Point{{margin, margin}}).axes, 2);
      }
    }
  }
  return box;
}

bool have_same_buffers(const Model& a, const Model& b) {
  const auto same_species = [](const DeclaredSearch& one, const DeclaredSearch& other) {
    return one.seekers == other.seekers && one.sought == other.sought;
  };
  const bool has_same_walls_outside =
      a.walkable == b.walkable &&
      (!a.obstacles || !b.obstacles || a.obstacles->index().skin == b.obstacles->index().skin);
  return a.terrain == b.terrain && a.exits_and_lines == b.exits_and_lines && a.areas == b.areas &&
         has_same_walls_outside && (!a.sources || a.sources->checksum == b.sources->checksum) &&
         a.columns == b.columns && a.parents == b.parents && a.step.boundary == b.step.boundary &&
         cell_height(a) == cell_height(b) && a.step.longest_sight == b.step.longest_sight &&
         std::ranges::equal(a.searches, b.searches, same_species);
}

}  // namespace

// Whether this many agents in new places could add much to the pairs, which the sort must then check against the limit.
bool Engine::may_crowd(size_t moved) const {
  const auto count = static_cast<double>(moved);
  return 2 * count * (status_.count + count) > 0.1 * static_cast<double>(step_.max_pairs);
}

void Engine::add(const RowsView& agents) {
  const bool needs_check = may_crowd(arrivals_.size() + agents.count);
  if (needs_check) settle();
  Census before = census_;
  const u32 next_id = status_.next_id;
  const size_t earlier = arrivals_.size();
  try {
    for (size_t row = 0; row < agents.count; ++row) {
      census_.include(*model_, agents, row);
      census_.bounds.include(agents.position(row), agents.dimensions);
    }
    census_.kept += agents.count;
    grow_for_added(agents.count);
    for (size_t row = 0; row < agents.count; ++row) arrivals_.append(agents, row);
    status_.next_id += static_cast<u32>(agents.count);
    if (needs_check) settle_within(step_.max_pairs);
  } catch (...) {
    census_ = std::move(before);
    status_.next_id = next_id;
    arrivals_.resize(std::min(earlier, arrivals_.size()));
    if (!is_lost_) write_status();
    throw;
  }
}

void Engine::grow_for_added(size_t agents) {
  const size_t members = census_.count_of(step_.coarse.species);
  const size_t needed = status_.count + arrivals_.size() + agents;
  if (needed <= now_.capacity() && members <= coarse_members_.size()) return;
  check_memory(*device_, needed - std::min(needed, now_.capacity()), model_->dimensions(), now_.columns(),
               "add_agents");
  settle();
  collect();
  try {
    resize(std::max(needed + needed / 16 + 64, now_.capacity() + 1), now_.columns());
  } catch (...) {
    if (!is_lost_) resort(0);
    throw;
  }
  resort(0);
}

void Engine::remove(std::span<const u32> ids) {
  const auto is_arriving = [&](u32 id) { return id >= status_.next_id - arrivals_.size(); };
  if (std::ranges::any_of(ids, is_arriving)) settle();
  const std::vector<u32> indices = indices_of(ids);
  std::set<u32> leaving;
  for (size_t k = 0; k < ids.size(); ++k) {
    if (leavers_.contains(indices[k])) refuse_id(ids[k], kernels::Mistakes::kUnknownId);
    if (!leaving.insert(indices[k]).second) refuse_id(ids[k], kernels::Mistakes::kRepeatedId);
  }
  leavers_.merge(leaving);
  has_removed_ = true;
}

void Engine::settle() {
  if (arrivals_.size() > 0 || !leavers_.empty()) settle_within(~0ULL);
}

// The state becomes `next_` without a copy, gets the edits there, and is sorted back.
void Engine::settle_within(u64 max_pairs) {
  const auto swap_buffers = [&] {
    std::swap(now_, next_);
    std::swap(step_.now, step_.next);
    device_->forget_work();
  };
  const std::vector<u32> leavers(leavers_.begin(), leavers_.end());
  const kernels::DropKeys leave = {id_inbox_.put<u32>(*device_, leavers), static_cast<u32>(leavers.size())};
  // The host may still hold arrays of the state. Those keep their contents, because their buffer is not used again.
  const bool is_held = now_.words().memory().use_count() > 1;
  const AgentBuffer spare =
      is_held ? AgentBuffer(*device_, model_->dimensions(), now_.columns(), now_.capacity()) : now_;
  swap_buffers();
  next_.write(*device_, status_.count, arrivals_.view());
  status_ = {.step = status_.step,
             .count = status_.count,
             .moved = status_.count + static_cast<u32>(arrivals_.size()),
             .next_id = status_.next_id};
  arrivals_ = Rows(model_->dimensions(), model_->columns);
  leavers_.clear();
  write_status();
  device_->run(step_, kernels::AssignKeys{0, status_.moved}, status_.moved);
  device_->run(step_, leave, leave.count);
  const u64 usual = std::exchange(step_.max_pairs, max_pairs);
  sort(0);
  step_.max_pairs = usual;
  read_status();
  if (status_.fault == kernels::Fault::kNoFault) {
    next_ = spare;
    step_.next = next_.agents();
    return;
  }
  swap_buffers();
  const kernels::Status refused = status_;
  resort(0);
  report(refused);
}

// The agents that the model's obstacles would cover, at their new places beside those.
Engine::Evicted Engine::evicted_by(const Model& model) const {
  if (!model.obstacles || model.obstacles == model_->obstacles) return {};
  const Bounds box = changed_ground(model_->obstacles.get(), *model.obstacles);
  if (box.low[0] > box.high[0]) return {};
  std::array<float, 3> middle = {};
  for (int a = 0; a < 2; ++a) {
    // A search in a wrapping world must start inside it. Moving the middle toward the agents brings it nearer to all.
    middle[a] = (box.low[a] + box.high[a]) / 2;
    if (model.is_closed()) middle[a] = std::clamp(middle[a], 0.0f, model.step.size[a]);
  }
  const auto radius =
      static_cast<float>(0.51 * std::hypot(box.extent(0), box.extent(1)) + 4 * model.obstacles->index().skin);
  const u32 count = find_within(middle, radius);
  Rows rows = now_.pick(*device_, scratch_.data(), count);
  const size_t moved = evict(model, rows);
  if (moved == 0) return {};
  Evicted evicted = {{*device_, model.dimensions(), now_.columns(), count}, moved, {*device_, count}};
  evicted.agents.write(*device_, 0, rows.view());
  device_->copy(evicted.indices.data(), scratch_.data(), evicted.indices.bytes());
  return evicted;
}

bool Engine::adopt(std::shared_ptr<const Model> model) {
  if (!have_same_buffers(*model, *model_) || model->step.max_pairs < model_->step.max_pairs) return false;
  const Evicted evicted = evicted_by(*model);
  if (may_crowd(evicted.moved)) return false;
  collect();
  const int levels = step_.presence.levels;
  const bool has_new_checks =
      model->agent_checks.size() != model_->agent_checks.size() ||
      std::ranges::any_of(model->host_rules, [&](const auto& rule) { return !has_match(*model_, *rule); });
  switch_to(std::move(model));
  if (const auto count = static_cast<u32>(evicted.indices.size()); count > 0) {
    device_->run(step_, kernels::Replace{evicted.agents.agents(), evicted.indices.data(), count}, count);
    settle_within(~0ULL);
  }
  if (step_.presence.levels > levels) mark_presence(status_.count);
  if (has_new_checks) census_.failures = take_census().failures;
  return true;
}

// Keeps the walls and the fields that both models have. A failure, such as of the compiler, changes nothing.
void Engine::switch_to(std::shared_ptr<const Model> model) {
  const std::shared_ptr<const Model> before = model_;
  const auto memory_before = std::pair(wall_memory_, rule_memory_);
  if (model->obstacles != before->obstacles) wall_memory_ = FieldMemory(*device_);
  for (const auto& rule : before->host_rules) {
    if (!has_match(*model, *rule)) rule_memory_.erase(rule->name);
  }
  try {
    model_ = std::move(model);
    reserve_logs();
    bind();
    for (const auto& rule : model_->host_rules) {
      if (!has_match(*before, *rule)) rule->load(stages(), {});
    }
  } catch (...) {
    model_ = before;
    std::tie(wall_memory_, rule_memory_) = memory_before;
    bind();
    throw;
  }
}

// Empty unless the model has AgentChecks.
Engine::Census Engine::take_census() const {
  Census census = {.species = std::vector<size_t>(model_->species.size()),
                   .failures = std::vector<size_t>(model_->agent_checks.size())};
  if (census.failures.empty()) return census;
  for_each_chunk(*this, [&](const RowsView& rows) {
    for (size_t row = 0; row < rows.count; ++row) census.include(*model_, rows, row);
  });
  return census;
}

}  // namespace drove
