// The private state of World and Snapshot. Only the core includes this; the front ends use core/front_end.h.
#pragma once

#include <unistd.h>

#include <future>

#include "core/engine/engine.h"

namespace drove {

struct WorldState {
  Options options;                    // With every "auto" resolved.
  std::vector<std::string> warnings;  // From the making of the world, such as why "auto" chose the CPU.
  std::unique_ptr<Engine> engine;
  std::unique_ptr<Observer> observer;
  pid_t process = getpid();  // That which started the threads of `steps` and of the observer.
  // The thread of `step_async` on the CPU. Declared last, so that it is joined before the engine is destroyed.
  std::future<void> steps;

  ~WorldState();
};

// Gives the core access to the private members of Scenario and World, which declare it a friend.
struct Internals {
  static const std::shared_ptr<const Description>& description(const Scenario& scenario) {
    return scenario.description_;
  }
  static Scenario scenario(std::shared_ptr<const Description> description) { return Scenario(std::move(description)); }
  static WorldState* state(const World& world) { return world.state_.get(); }
  static World world(std::unique_ptr<WorldState> state) { return World(std::move(state)); }
};

// Returns the world's engine, after waiting for its queued steps and rethrowing any error from them.
Engine& engine_of(const World& world);
// The same, but edits may still be waiting; see Engine::settle.
Engine& unsettled_engine_of(const World& world);
// For queuing more work. On a GPU it does not usually wait; see Engine::prepare_to_queue.
Engine& queue_of(const World& world);

}  // namespace drove
