// A world as Python holds it, and the arguments that its methods share.
#pragma once

#include <atomic>
#include <mutex>

#include "core/front_end.h"
#include "io/studio.h"
#include "python/bindings.h"

namespace drove::python {

struct SharedWorld {
  explicit SharedWorld(World made) : world(std::move(made)), dimensions(world.dimensions()) {}

  // Lets other Python threads run meanwhile, and keeps them out of this world.
  template <class Use>
  auto with(Use use) {
    const nb::gil_scoped_release released;
    const std::lock_guard lock(mutex);
    return use(world);
  }

  std::shared_ptr<void> alive = std::make_shared<int>();  // For DeviceArray::world. It outlasts `world`.
  World world;
  std::unique_ptr<Studio> studio;  // Made for the first picture.
  std::atomic<int> dimensions;     // A copy that can be read without waiting for the world.
  std::mutex mutex;
  // For gather_async on a GPU, by name. They are used again, because to allocate would wait for the GPU.
  std::map<std::string, std::pair<std::shared_ptr<void>, size_t>> gathered;
  // The last arrays of each CommandKind, so that their library does not use the memory again while the GPU reads it.
  std::array<nb::object, 3> last_commands;
};

// Wraps a const member, so that it runs with the world locked and the GIL released.
template <class Result>
auto reader(Result (World::*member)() const) {
  return [member](SharedWorld& self) { return self.with([&](const World& world) { return (world.*member)(); }); };
}

// Rows of `dimensions` numbers, from whatever NumPy can make an array of.
template <class T>
Input<T> vectors_in(nb::handle values, int dimensions, const char* name) {
  Input<T> array = to_array<T>(values);
  if (array.size() > 0 && (array.ndim() > 2 || array.shape(array.ndim() - 1) != static_cast<size_t>(dimensions)))
    bad_input("{} has the wrong shape; give one row of {} numbers for each agent", name, dimensions);
  return array;
}

template <class T>
std::span<const T> span_of(const Input<T>& array) {
  return {array.data(), array.size()};
}

// One id, or a flat list. With padding, -1 stands for kNoAgent.
Input<AgentId> ids_in(nb::handle values, bool has_padding = false);

void bind_world_arrays(nb::class_<SharedWorld>& world);
void bind_world_queries(nb::class_<SharedWorld>& world);
void bind_world_pictures(nb::class_<SharedWorld>& world);
void bind_world_edits(nb::class_<SharedWorld>& world);

}  // namespace drove::python
