// Steering and changing a World.
#include <algorithm>

#include "python/device_array.h"
#include "python/shared_world.h"

namespace drove::python {
namespace {

using kernels::CommandKind;

// An array for a command, where the world's kernels can read it.
struct Argument {
  ForeignArray array;
  std::shared_ptr<void> copy;  // If it came from the host.
};

template <class T>
Argument from_host(SharedWorld& self, const Input<T>& values) {
  Argument argument = {
      {.data = values.data(), .size = values.size(), .owner = nb::cast(values, nb::rv_policy::reference)}};
  if (options_of(self.world).backend != Backend::kCuda) return argument;
  argument.copy = self.with([&](const World& world) { return copy_to_device(world, values.data(), values.nbytes()); });
  argument.array.data = argument.copy.get();
  return argument;
}

void queue_commands(SharedWorld& self, CommandKind kind, nb::handle ids, nb::handle vectors, const char* name) {
  const Options& options = options_of(self.world);
  if (options.backend != Backend::kCuda && (is_on_gpu(ids) || is_on_gpu(vectors)))
    bad_input("this world runs on the CPU; copy the arrays there, or make it with backend='cuda'");
  const Argument who =
      is_on_gpu(ids) ? Argument{take_from_gpu(ids, options.stream, "ids", 0)} : from_host(self, ids_in(ids, true));
  const Argument what = is_on_gpu(vectors) ? Argument{take_from_gpu(vectors, options.stream, name, self.dimensions)}
                                           : from_host(self, vectors_in<float>(vectors, self.dimensions, name));
  if (what.array.size != who.array.size * self.dimensions || who.array.size >= kNoAgent)
    bad_input("{}: {} agents need {} numbers, not {}", name, who.array.size, who.array.size * self.dimensions,
              what.array.size);
  self.with([&](World& world) {
    if (who.array.stream != nullptr) order_streams(options.device, who.array.stream, options.stream);
    give_async(world,
               {kind, static_cast<u32>(who.array.size), static_cast<const u32*>(who.array.data),
                static_cast<const float*>(what.array.data), who.array.is_wide},
               what.array.stream);
    if (who.array.stream != nullptr) order_streams(options.device, options.stream, who.array.stream);
  });
  self.last_commands[static_cast<size_t>(kind)] = nb::make_tuple(who.array.owner, what.array.owner);
}

auto commander(CommandKind kind, bool is_async) {
  return [=](SharedWorld& self, nb::handle ids, nb::handle vectors) {
    const char* name = kind == CommandKind::kPush ? "accelerations" : "velocities";
    if (is_async || is_on_gpu(ids) || is_on_gpu(vectors)) return queue_commands(self, kind, ids, vectors, name);
    const auto who = ids_in(ids);
    const auto what = vectors_in<float>(vectors, self.dimensions, name);
    self.with([&](World& world) {
      (world.*(kind == CommandKind::kPush ? &World::push : &World::take_over))(span_of(who), span_of(what));
    });
  };
}

}  // namespace

Input<AgentId> ids_in(nb::handle values, bool has_padding) {
  const nb::module_ numpy = nb::module_::import_("numpy");
  nb::object array = numpy.attr("ascontiguousarray")(on_host(values));
  if (nb::cast<int>(array.attr("ndim")) != 1) bad_input("ids has the wrong shape; give one id, or a flat list");
  if (Input<AgentId> same; nb::try_cast(array, same, false)) return same;
  if (Input<bool> mask; nb::try_cast(array, mask, false))
    bad_input("ids is a mask; give the ids that it picks, as in ids[mask]");
  const Input<double> numbers = to_array<double>(array);
  std::vector<AgentId> ids(numbers.size());
  std::ranges::transform(span_of(numbers), ids.begin(), [&](double id) {
    if (has_padding && id == -1) return kNoAgent;
    if (!(id >= 0 && id <= kNoAgent) || static_cast<AgentId>(id) != id)
      bad_input("there is no agent with id {}; ids are whole numbers from 0", id);
    return static_cast<AgentId>(id);
  });
  return nb::cast<Input<AgentId>>(nb::cast(to_numpy(std::move(ids))));
}

void bind_world_edits(nb::class_<SharedWorld>& world) {
  world
      .def(
          "add_agents",
          [](SharedWorld& self, const std::string& species, nb::handle positions, nb::handle velocities) {
            const auto places = vectors_in<double>(positions, self.dimensions, "positions");
            const auto speeds =
                vectors_in<float>(velocities.is_none() ? nb::list() : velocities, self.dimensions, "velocities");
            return to_numpy(
                self.with([&](World& w) { return w.add_agents(species, span_of(places), span_of(speeds)); }));
          },
          "species"_a, "positions"_a, "velocities"_a = nb::none(),
          "Adds an agent of the named species at each position, and returns their ids in that order.\n\n"
          "Positions are world coordinates (m). Velocities are in m/s; without them the agents start at "
          "rest. Raises InputError if a position is in an obstacle, or outside a world that has edges.")
      .def(
          "remove_agents",
          [](SharedWorld& self, nb::handle ids) {
            const auto who = ids_in(ids);
            self.with([&](World& w) { w.remove_agents(span_of(who)); });
          },
          "ids"_a, "Takes these agents out of the world. Their ids are not given out again.")
      .def("take_over", commander(CommandKind::kTakeOver, false), "ids"_a, "velocities"_a,
           "From the next step until release(), these agents ignore their rules and max_speed, and keep "
           "these velocities (m/s, one row for each id). Walls still stop them. It replaces any earlier "
           "take_over() or push() of the same agents. With an array on a GPU, it is take_over_async().")
      .def("push", commander(CommandKind::kPush, false), "ids"_a, "accelerations"_a,
           "On every step until release(), adds these accelerations (m/s^2, one row for each id) to what the "
           "agents' rules give. max_accel does not limit them, but max_speed still holds. It replaces any "
           "earlier take_over() or push() of the same agents. With an array on a GPU, it is push_async().")
      .def("take_over_async", commander(CommandKind::kTakeOver, true), "ids"_a, "velocities"_a,
           "As take_over(), but it does not wait for a GPU, if both arrays are there.\n\n"
           "Those come through DLPack or __cuda_array_interface__, and must be contiguous: ids as 32- or 64-bit "
           "integers, and vectors as float32. NO_AGENT is skipped. So is an id that is unknown or repeated, or whose "
           "vector is not finite; the next call that waits then raises InputError, and does nothing else. On the CPU "
           "it takes NumPy arrays.")
      .def("push_async", commander(CommandKind::kPush, true), "ids"_a, "accelerations"_a,
           "As push(), in the way of take_over_async().")
      .def(
          "release",
          [](SharedWorld& self, nb::handle ids) {
            const auto who = ids_in(ids);
            self.with([&](World& w) { w.release(span_of(who)); });
          },
          "ids"_a, "Ends any take_over() or push() of these agents, so that their rules alone steer them again.")
      .def(
          "set",
          [](SharedWorld& self, const std::string& key, nb::handle value) {
            self.with([&, to = to_value(value)](World& w) { w.set(key, to); });
          },
          "key"_a, "value"_a,
          "Changes one key of the running scenario, such as 'species.deer.terrain.gain', as Scenario.set() "
          "followed by update() would.")
      .def(
          "update",
          [](SharedWorld& self, const Scenario& scenario) {
            self.with([copy = scenario](World& w) { w.update(copy); });
          },
          "scenario"_a,
          "Goes on with the same agents under this scenario.\n\n"
          "Parameters, rules, goals, obstacles and terrain may change; the world's size, origin and "
          "boundary and its lists of species and sources may not. A new count or spawn adds and moves nobody. Agents "
          "that a new obstacle covers are moved beside it.")
      .def(
          "save",
          [](SharedWorld& self) {
            return SavedState{reader(&World::save)(self), {}};
          },
          "Copies the whole state into a Snapshot: the scenario, the agents, the step count, the totals, "
          "the food and sound fields, and each take_over() and push().")
      .def(
          "restore",
          [](SharedWorld& self, SavedState& saved) {
            const Snapshot snapshot = saved.for_rules(options_of(self.world).rule);
            self.with([&](World& w) {
              w.restore(snapshot);
              self.dimensions = w.dimensions();
            });
          },
          "snapshot"_a,
          "Replaces the whole state, scenario included, with the snapshot's. It may be from another world, "
          "on any back end, and can be used again.");
}

}  // namespace drove::python
