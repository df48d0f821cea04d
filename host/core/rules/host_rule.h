// The host's part of a rule that needs more than its agents' columns: a field, or stages of its own.
#pragma once

#include "core/field_image.h"
#include "core/field_memory.h"
#include "core/scenario/model.h"
#include "core/stage_runner.h"

namespace drove {

struct HostRuleType {
  enum class When { kNever, kBeforeSteering, kAfterMoving };

  // Adds to `model.host_rules` whatever the scenario needs: often one for each species that has the rule, or none.
  // The rules' keys and the obstacles have been read by then.
  void (*read)(Model& model, Section& top, std::vector<Section>& species);
  When when = When::kNever;       // For `run`.
  const char* stage = nullptr;    // What timings call `run`.
  const char* table = nullptr;    // A top-level table of the scenario that belongs to the rule.
  const char* overlay = nullptr;  // What the viewer calls `image`.
  bool shown_by_default = false;
};

// all.cpp lists them.
std::span<const HostRuleType* const> host_rule_types();

// Like the model that holds it, a HostRule never changes. Its state is in device memory, which it reaches through the
// pointers that `allocate` puts into the species' rules.
class HostRule {
 public:
  HostRule(const HostRuleType& type, std::string name, std::string layout)
      : type(type), name(std::move(name)), layout(std::move(layout)) {}
  virtual ~HostRule() = default;

  // Runs again whenever a parameter changes. With the same `layout`, it must ask for the same arrays in the same order.
  virtual void allocate(FieldMemory& memory, std::span<kernels::Species> species) const = 0;
  // Queues the rule's stages for one step. Without MPI it must not wait for the device.
  virtual void run(const StageRunner& /*world*/) const {}
  // The state that outlives a step. `load` gets no words in a new world, and starts afresh if they do not fit.
  virtual std::vector<u32> save(const StageRunner& /*world*/) const { return {}; }
  virtual void load(const StageRunner& /*world*/, std::span<const u32> /*words*/) const {}
  virtual FieldImage image(const StageRunner& /*world*/) const { return {}; }

  const HostRuleType& type;
  const std::string name;  // Unique in a model. Checkpoints save the state under it, so it must never change.
  // When a scenario changes, the state carries over only to a HostRule with the same name and layout.
  const std::string layout;
};

}  // namespace drove
