// Engine: agents that enter from sources, and those that pass exits, lines and areas.
#include <algorithm>

#include "core/engine/engine.h"
#include "core/engine/readout.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/source_plan.h"

namespace drove {

void Engine::attach_sources() {
  const SourcePlan& plan = *model_->sources;
  sources_ = plan.constants;
  sources_.list = fields_.constant(plan.list);
  sources_.source_of_queue = fields_.constant(plan.source_of_queue);
  sources_.times = fields_.constant(plan.times);
  sources_.pool = lay_out_agents(const_cast<u32*>(fields_.constant(plan.pool)), 2, model_->columns, plan.times.size());
  sources_.admitted = fields_.array<u32>(sources_.queues);
  sources_.blocked = fields_.array<u32>(sources_.queues);
  sources_.ready = fields_.array<kernels::Entrant>(sources_.queues);
  sources_.ready_count = fields_.array<u32>(1);
}

void Engine::let_agents_in() {
  using Phase = kernels::LetIn::Phase;
  device_->clear(sources_.ready_count, sizeof(u32));
  device_->run(step_, kernels::LetIn{sources_, Phase::kLook}, sources_.queues);
  stages().sum_over_ranks(sources_.blocked, sources_.queues);
  for (const Phase phase : {Phase::kList, Phase::kAdmit})
    device_->run(step_, kernels::LetIn{sources_, phase}, sources_.queues);
}

u32 Engine::passages_per_agent() const {
  u32 lines = 0;
  u32 exits = 0;
  for (const NamedZone& zone : model_->zones) {
    lines += zone.kind == kernels::Zone::Kind::kLine ? 1 : 0;
    exits = zone.kind == kernels::Zone::Kind::kExit ? 1 : exits;
  }
  return std::min(lines + exits, limits::kPassages);
}

// Both logs must be empty. That of passages holds what one step may add, and as much again as there are agents, so that
// pauses are rare.
void Engine::reserve_logs() {
  constexpr size_t kSpare = 1 << 14;
  const size_t size = std::min<size_t>(next_.capacity() * (passages_per_agent() + 1) + kSpare, kernels::kNone / 2);
  if (model_->exits_and_lines && passages_.size() < size) passages_ = {*device_, size};
  if (event_log_ && (model_->has_events || may_pause()))
    event_log_->reserve(*device_, next_.capacity() * (model_->exits_and_lines ? 2 : 1));
}

void Engine::keep_events(EventLog::Backlog backlog) {
  event_log_.emplace(std::move(backlog));
  reserve_logs();
  bind();
}

EventLog* Engine::event_log() {
  collect();
  return event_log_ ? &*event_log_ : nullptr;
}

void Engine::collect() const {
  if (event_log_) event_log_->collect(*device_, *model_, status_.step);
  if (model_->exits_and_lines) {
    const u32 count = download(*device_, passage_count_.data(), 1)[0];
    std::vector<kernels::PassageRecord> records =
        download(*device_, passages_.data(), std::min<size_t>(count, passages_.size()));
    device_->clear(passage_count_.data(), sizeof(u32));
    // A step that failed has not happened.
    std::erase_if(records, [&](const kernels::PassageRecord& one) { return one.step >= status_.step; });
    if (event_log_) event_log_->add(*model_, records);
    tally_.add(cluster_ != nullptr ? cluster_->gather(records) : records);
    if (count > passages_.size())
      fail("agents pass more than {} lines each in one step, so some were not counted; lower dt, or use fewer lines",
           limits::kPassages);
  }
  if (!model_->areas) return;
  const std::vector<kernels::AreaSums> sums = take_area_sums();
  for (size_t k = 0; k < sums.size(); ++k)
    tally_.add(model_->areas->zones()[k].key, sums[k], status_.step - collected_at_);
  collected_at_ = status_.step;
}

std::vector<kernels::AreaSums> Engine::take_area_sums() const {
  const size_t count = model_->areas->zones().size();
  stages().sum_over_ranks(&areas_.sums->agents, 2 * count);
  std::vector<kernels::AreaSums> sums = download(*device_, areas_.sums, count);
  device_->clear(areas_.sums, count * sizeof(kernels::AreaSums));
  return sums;
}

const Tally& Engine::tally() const {
  collect();
  return tally_;
}

std::map<std::string, double> Engine::measurements() const {
  collect();
  Tally::Present present;
  if (model_->areas) {
    stages().run_on_agents(areas_);
    present.areas = take_area_sums();
  }
  u64 leavers = 0;
  for (const NamedZone& zone : model_->zones) leavers |= zone.kind == kernels::Zone::Kind::kExit ? zone.species : 0;
  u64 still_to_leave = 0;
  for (u64 set = leavers; set != 0; set &= set - 1) still_to_leave += count_members(*this, kernels::lowest_bit(set));
  const std::vector<u32> admitted = download(*device_, sources_.admitted, sources_.queues);
  for (u32 k = 0; k < sources_.count; ++k) {
    const SourcePlan& plan = *model_->sources;
    const kernels::Source& source = plan.list[k];
    u32 entered = 0;
    for (const u32 count : std::span(admitted).subspan(source.first_queue, source.queues)) entered += count;
    present.backlog +=
        std::max(status_.step > 0 ? source.owed(plan.times.data(), status_.step * model_->dt) : 0, entered) - entered;
    if (kernels::is_among(leavers, plan.species[k]) && entered < source.total) ++still_to_leave;
  }
  present.is_evacuated = leavers != 0 && still_to_leave == 0;
  return tally_.figures(*model_, present);
}

}  // namespace drove
