// What drove's own front ends may reach behind the public classes.
#pragma once

#include <future>

#include "core/engine/engine.h"
#include "kernels/cpu/threads.h"

namespace drove {

struct WorldState {
  Options options;  // Resolved.
  std::string why_cpu;
  std::unique_ptr<Engine> engine;
  std::future<void> steps;  // The CPU's asynchronous ones. Declared last, so that it is waited for first.
};

struct SavedWorld {
  std::shared_ptr<const Model> model;
  Progress progress;
  Rows agents;
};

struct Internals {
  static const std::shared_ptr<const Description>& description(const Scenario& scenario);
  static Scenario scenario(Description description) {
    return Scenario(std::make_shared<const Description>(std::move(description)));
  }

  // Waits for the world's steps.
  static Engine& engine(const World& world);
  static const Options& options(const World& world) { return world.state_->options; }
  static World start(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster = nullptr);
  static World resume(std::shared_ptr<const Model> model, const Options& options, const Progress& progress,
                      const AgentSource& source, Cluster* cluster = nullptr);
};

// Runs library code in the standard floating-point mode, and turns a device's failure into drove::Error.
template <class Work>
decltype(auto) guarded(Work work) {
  const kernels::StandardFloatMode mode;
  try {
    return work();
  } catch (const kernels::DeviceError& error) {
    throw Error(Error::Kind::kRunning, error.what());
  }
}

}  // namespace drove
