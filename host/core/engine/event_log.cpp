#include "core/engine/event_log.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/fail.h"

namespace drove {

void EventLog::reserve(Device& device, size_t agents) {
  const size_t limit = std::min<size_t>(2 * agents + (1 << 16), kernels::kNone / 2);
  if (limit <= limit_) return;
  if (count_.size() == 0) count_ = {device, 1};
  records_ = {device, limit};
  limit_ = limit;
}

kernels::Log<kernels::EventRecord> EventLog::for_kernels() const {
  return {records_.data(), count_.data(), static_cast<u32>(records_.size())};
}

void EventLog::keep(AgentEvent event) {
  backlog_.has_gaps = backlog_.has_gaps || backlog_.events.size() >= limit_;
  if (!backlog_.has_gaps) backlog_.events.push_back(std::move(event));
}

void EventLog::collect(Device& device, const Model& model, u32 steps_taken) {
  const u32 count = limit_ > 0 ? download(device, count_.data(), 1)[0] : 0;
  if (count == 0) return;
  backlog_.has_gaps = backlog_.has_gaps || count > limit_;
  for (const kernels::EventRecord& one : download(device, records_.data(), backlog_.has_gaps ? 0 : count)) {
    if (one.step >= steps_taken) continue;
    const std::string name = one.event == kernels::EventRecord::kBorn ? "born" : model.events[one.event];
    keep({name == "arrivals" ? "arrived" : name, one.step + 1, one.id, one.species, one.other});
  }
  device.clear(count_.data(), sizeof(u32));
}

void EventLog::add(const Model& model, std::span<const kernels::PassageRecord> passages) {
  std::map<u32, std::string> names;
  for (const NamedZone& zone : model.zones) names[zone.key] = zone.name;
  for (const kernels::PassageRecord& one : passages)
    keep({names[one.zone_key], one.step + 1, one.id, one.species, kNoAgent});
}

std::vector<AgentEvent> EventLog::take() {
  Backlog all = std::exchange(backlog_, {});
  if (all.has_gaps)
    fail("there were more than {} events since the last call, so they were not kept; ask for them more often", limit_);
  std::ranges::sort(all.events, {},
                    [](const AgentEvent& one) { return std::tie(one.step, one.name, one.id, one.other); });
  return std::move(all.events);
}

}  // namespace drove
