// What has happened to single agents since the host last asked.
#pragma once

#include "core/buffers.h"
#include "core/scenario/model.h"
#include "drove/world.hpp"

namespace drove {

class EventLog {
 public:
  // Those that the host has read from the device. They outlast an engine.
  struct Backlog {
    std::vector<AgentEvent> events;
    bool has_gaps = false;
  };

  explicit EventLog(Backlog backlog) : backlog_(std::move(backlog)) {}

  // Makes room for a world of this many agents. The device's log must be empty.
  void reserve(Device& device, size_t agents);
  kernels::Log<kernels::EventRecord> for_kernels() const;

  // Empties the device's log into the backlog. Records of later steps than `steps_taken` are of one that failed.
  void collect(Device& device, const Model& model, u32 steps_taken);
  void add(const Model& model, std::span<const kernels::PassageRecord> passages);

  const Backlog& backlog() const { return backlog_; }
  // Empties the backlog. Throws if it has gaps.
  std::vector<AgentEvent> take();
  size_t bytes() const { return records_.bytes(); }

 private:
  void keep(AgentEvent event);

  Backlog backlog_;
  size_t limit_ = 0;
  Buffer<kernels::EventRecord> records_;
  Buffer<u32> count_;
};

}  // namespace drove
