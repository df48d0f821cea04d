// The host-side part of a rule that needs more than per-agent columns: a field in device memory, or its own stages.
#pragma once

#include "core/field_image.h"
#include "core/field_memory.h"
#include "core/scenario/model.h"
#include "core/stage_runner.h"

namespace drove {

// Describes one kind of HostRule, and creates its instances from a scenario.
struct HostRuleType {
  enum class When { kNever, kBeforeSteering, kAfterMoving };

  // Adds to `model.host_rules` whatever the scenario needs: often one for each species that has the rule, or none.
  // Called after the rules' parameters and the obstacles have been read.
  void (*read)(Model& model, Section& top, std::vector<Section>& species);
  When when = When::kNever;       // Where in a step HostRule::run is called.
  const char* stage = nullptr;    // The name of HostRule::run in stage timings.
  const char* table = nullptr;    // The name of a top-level scenario table that `read` handles, if any.
  const char* overlay = nullptr;  // The viewer's name for HostRule::image, if there is one.
  bool shown_by_default = false;  // Whether the viewer starts with that overlay on.
};

// The list is in all.cpp.
std::span<const HostRuleType* const> host_rule_types();

// A HostRule is immutable, like the Model that holds it. Its state is in device memory, which it reaches through the
// pointers that `allocate` stores in the species' rule parameters.
class HostRule {
 public:
  HostRule(const HostRuleType& type, std::string name, std::string layout)
      : type(type), name(std::move(name)), layout(std::move(layout)) {}
  virtual ~HostRule() = default;

  // Called again whenever a parameter changes. For a given `layout`, it must request the same arrays in the same order.
  virtual void allocate(FieldMemory& memory, std::span<kernels::Species> species) const = 0;
  // Queues the rule's stages for one step. Without MPI it must not wait for the device.
  virtual void run(const StageRunner& /*world*/) const {}
  // With When::kAfterMoving, this follows once every rule has had its `run`.
  virtual void finish_step(const StageRunner& /*world*/) const {}
  // Save and restore the state that persists between steps. `load` must start afresh if `words` is empty, as it is for
  // a new world, or has the wrong size.
  virtual std::vector<u32> save(const StageRunner& /*world*/) const { return {}; }
  virtual void load(const StageRunner& /*world*/, std::span<const u32> /*words*/) const {}
  virtual FieldImage image(const StageRunner& /*world*/) const { return {}; }
  // What has gone wrong in the run so far.
  virtual std::vector<std::string> warnings(const StageRunner& /*world*/) const { return {}; }

  const HostRuleType& type;
  const std::string name;  // Unique in a model. Checkpoints save the state under it, so it must never change.
  // Describes the arrays' shape. Their contents survive a change of scenario only if `name` and `layout` stay the same.
  const std::string layout;
};

}  // namespace drove
