// What lies behind the public classes. Only the core includes this; the front ends have core/front_end.h.
#pragma once

#include <future>

#include "core/engine/engine.h"

namespace drove {

struct WorldState {
  Options options;  // With every "auto" resolved.
  std::string why_cpu;
  std::unique_ptr<Engine> engine;
  // The thread of `step_async` on the CPU. Declared last, so that it is joined before the engine is destroyed.
  std::future<void> steps;
};

struct SavedWorld {
  std::shared_ptr<const Model> model;
  Progress progress;
  Rows agents;
};

// The friend of Scenario and World.
struct Internals {
  static const std::shared_ptr<const Description>& description(const Scenario& scenario) {
    return scenario.description_;
  }
  static Scenario scenario(std::shared_ptr<const Description> description) { return Scenario(std::move(description)); }
  static WorldState* state(const World& world) { return world.state_.get(); }
  static World world(std::unique_ptr<WorldState> state) { return World(std::move(state)); }
};

// Waits for the steps that the world has queued, and throws what they threw.
Engine& engine_of(const World& world);

}  // namespace drove
