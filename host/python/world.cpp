#include <chrono>
#include <cmath>

#include "core/devices.h"
#include "core/front_end.h"
#include "python/bindings.h"

namespace drove::python {
namespace {

struct SharedWorld {
  explicit SharedWorld(World made) : world(std::move(made)), dimensions(world.dimensions()) {}

  // Lets other Python threads run meanwhile, and keeps them out of this world.
  template <class Use>
  auto with(Use use) {
    const nb::gil_scoped_release released;
    const std::lock_guard lock(mutex);
    return use(world);
  }

  World world;
  int dimensions;
  std::mutex mutex;
};

struct SavedState {
  Snapshot snapshot;
};

struct DeviceArray {
  nb::ndarray<nb::array_api> array;
};

// The member as a function that takes its turn on the world.
template <class Result>
auto reader(Result (World::*member)() const) {
  return [member](SharedWorld& self) { return self.with([&](const World& world) { return (world.*member)(); }); };
}

// In batches, with a look for Ctrl-C between them.
void step(SharedWorld& self, std::uint32_t steps) {
  for (std::uint32_t batch = 1; steps > 0;) {
    const auto start = std::chrono::steady_clock::now();
    batch = std::min(batch, steps);
    self.with([&](World& world) { world.step(batch); });
    steps -= batch;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (std::chrono::steady_clock::now() - start < std::chrono::milliseconds(40)) batch *= 2;
  }
}

template <class T>
std::vector<T> vectors_in(nb::handle values, int dimensions, const char* name) {
  const Input<T> array = to_array<T>(values);
  if (array.size() > 0 && (array.ndim() > 2 || array.shape(array.ndim() - 1) != static_cast<size_t>(dimensions))) {
    bad_input("{} has the wrong shape; give one row of {} numbers for each agent", name, dimensions);
  }
  return {array.data(), array.data() + array.size()};
}

std::vector<AgentId> ids_in(nb::handle values) {
  const Input<double> array = to_array<double>(values);
  if (array.ndim() != 1) bad_input("ids has the wrong shape; give one id, or a flat list");
  std::vector<AgentId> ids;
  for (const double id : std::span(array.data(), array.size())) {
    if (!(id >= 0 && id < UINT32_MAX) || id != std::floor(id))
      bad_input("there is no agent with id {}; ids are whole numbers from 0", id);
    ids.push_back(static_cast<AgentId>(id));
  }
  return ids;
}

// The array keeps the memory that it points into, also after the world has let go of it.
template <class Array, class T>
Array in_place(const View& view, const T* data, bool is_vector, int device = 0) {
  const std::array shape = {view.count, static_cast<size_t>(view.dimensions)};
  const std::array<std::int64_t, 2> strides = {is_vector ? static_cast<std::int64_t>(view.stride) : 1, 1};
  return {const_cast<T*>(data),
          is_vector ? 2U : 1U,
          shape.data(),
          keeper(view.memory),
          strides.data(),
          nb::dtype<T>(),
          view.on_device ? nb::device::cuda::value : nb::device::cpu::value,
          device};
}

template <class T>
auto host_array(const T* View::*member, bool is_vector) {
  return [=](SharedWorld& self) {
    const View view = self.with([&](const World& world) {
      View own = world.view();
      if (!own.on_device && own.*member != nullptr) return own;
      const size_t count = is_vector && own.count > 0 ? (own.count - 1) * own.stride + own.dimensions : own.count;
      const auto copy = std::make_shared<std::vector<T>>(count);
      if (own.*member != nullptr) copy_to_host(world, copy->data(), own.*member, count * sizeof(T));
      own.*member = copy->data();
      own.memory = copy;
      own.on_device = false;
      return own;
    });
    return in_place<Numpy<const T>>(view, view.*member, is_vector);
  };
}

std::map<std::string, DeviceArray> device_arrays(SharedWorld& self) {
  const View view = reader(&World::view)(self);
  if (!view.on_device) bad_input("this world runs on the CPU; use world.positions, or make it with backend='cuda'");
  const auto wrap = [&](const auto* data, bool is_vector) {
    return DeviceArray{in_place<nb::ndarray<nb::array_api>>(view, data, is_vector, options_of(self.world).device)};
  };
  std::map<std::string, DeviceArray> arrays = {{"positions", wrap(view.positions, true)},
                                               {"velocities", wrap(view.velocities, true)},
                                               {"ids", wrap(view.ids, false)},
                                               {"energies", wrap(view.energies, false)}};
  if (view.species != nullptr) arrays.emplace("species_indices", wrap(view.species, false));
  return arrays;
}

nb::dict cuda_array_interface(const DeviceArray& self) {
  nb::list shape;
  nb::list strides;
  for (size_t k = 0; k < self.array.ndim(); ++k) {
    shape.append(self.array.shape(k));
    strides.append(self.array.stride(k) * sizeof(float));
  }
  nb::dict description;
  description["shape"] = nb::tuple(shape);
  description["strides"] = nb::tuple(strides);
  description["typestr"] = self.array.dtype() == nb::dtype<float>() ? "<f4" : "<u4";
  // Not marked read-only, because PyTorch refuses such arrays.
  description["data"] = nb::make_tuple(reinterpret_cast<std::uintptr_t>(self.array.data()), false);
  description["version"] = 3;
  return description;
}

State gather(SharedWorld& self) {
  std::vector<std::uint32_t> ids;
  std::vector<std::uint32_t> species;
  std::vector<double> positions;
  std::vector<float> velocities;
  std::vector<float> energies;
  const auto [steps, time] = self.with([&](const World& world) {
    std::vector<AgentState> agents(world.size());
    world.gather(agents);
    for (const AgentState& agent : agents) {
      ids.push_back(agent.id);
      species.push_back(agent.species);
      positions.insert(positions.end(), agent.position.begin(), agent.position.end());
      velocities.insert(velocities.end(), agent.velocity.begin(), agent.velocity.end());
      energies.push_back(agent.energy);
    }
    return std::pair(world.steps_taken(), world.time());
  });
  return {steps,
          time,
          to_numpy(std::move(ids)),
          to_numpy(std::move(species)),
          to_numpy(std::move(positions), 3),
          to_numpy(std::move(velocities), 3),
          to_numpy(std::move(energies))};
}

template <class Measure>
auto by_species(SharedWorld& self, Measure measure) {
  return self.with([&](World& world) {
    auto values = measure(world);
    std::map<std::string, typename decltype(values)::value_type> named;
    for (const std::string& name : world.species()) named.emplace(name, std::move(values[named.size()]));
    return named;
  });
}

auto orderer(void (World::*member)(std::span<const AgentId>, std::span<const float>), const char* name) {
  return [=](SharedWorld& self, nb::handle ids, nb::handle vectors) {
    self.with([&, who = ids_in(ids), what = vectors_in<float>(vectors, self.dimensions, name)](World& world) {
      (world.*member)(who, what);
    });
  };
}

void bind_results(nb::module_& module) {
  const nb::class_<SavedState> snapshot(module, "Snapshot", "A world's whole state, from World.save().");
  nb::class_<Statistics>(module, "Statistics", "Figures about one species.")
      .def_ro("count", &Statistics::count)
      .def_ro("arrivals", &Statistics::arrivals)
      .def_ro("catches", &Statistics::catches)
      .def_ro("caught", &Statistics::caught)
      .def_ro("centroid", &Statistics::centroid)
      .def_ro("heading", &Statistics::heading)
      .def_ro("radius", &Statistics::radius)
      .def_ro("speed", &Statistics::speed)
      .def_ro("polarization", &Statistics::polarization)
      .def_ro("milling", &Statistics::milling)
      .def_ro("nearest_neighbor", &Statistics::nearest_neighbor)
      .def_ro("neighbors", &Statistics::neighbors)
      .def_ro("energy", &Statistics::energy);
  nb::class_<DeviceArray>(module, "DeviceArray",
                          "CUDA memory, for torch.from_dlpack, cupy.asarray and their like. Do not write to it.")
      .def("__dlpack__",
           [](DeviceArray& self, const nb::kwargs& options) {
             return self.array.cast(nb::rv_policy::reference).attr("__dlpack__")(**options);
           })
      .def("__dlpack_device__",
           [](const DeviceArray& self) { return nb::make_tuple(self.array.device_type(), self.array.device_id()); })
      .def_prop_ro("__cuda_array_interface__", cuda_array_interface);
}

void bind_reading(nb::class_<SharedWorld>& world) {
  constexpr auto kShared = nb::rv_policy::reference;  // Each array has its own keeper.
  world.def("__len__", reader(&World::size))
      .def_prop_ro("steps_taken", reader(&World::steps_taken))
      .def_prop_ro("time", reader(&World::time))
      .def_ro("dimensions", &SharedWorld::dimensions)
      .def_prop_ro("origin", reader(&World::origin))
      .def_prop_ro("species", reader(&World::species))
      .def_prop_ro("warnings", reader(&World::warnings))
      .def_prop_ro("backend", [](SharedWorld& self) { return name_of(reader(&World::backend)(self)); })
      .def_prop_ro("scenario", reader(&World::scenario), "A copy; give it back with update().")
      .def_prop_ro("positions", host_array(&View::positions, true), kShared,
                   "Offsets from origin, in the order of ids. On the CPU this is the world's own memory, which the "
                   "next step overwrites; use .copy() to keep it.")
      .def_prop_ro("velocities", host_array(&View::velocities, true), kShared)
      .def_prop_ro("ids", host_array(&View::ids, false), kShared, "In cell order, which changes with every step.")
      .def_prop_ro("energies", host_array(&View::energies, false), kShared)
      .def_prop_ro("species_indices", host_array(&View::species, false), kShared)
      .def("device_arrays", device_arrays, "The same arrays in place on the GPU, by name.")
      .def("state", gather, "A copy of all agents, in id order and world coordinates.")
      .def("state_hash", [](SharedWorld& self) { return fmt::format("{:016x}", reader(&World::state_hash)(self)); })
      .def("statistics", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.statistics(); }); })
      .def(
          "groups", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.groups(); }); },
          "Each species' group sizes, largest first.")
      .def(
          "within",
          [](SharedWorld& self, nb::handle point, double radius) {
            return to_numpy(self.with([&, at = vectors_in<double>(point, self.dimensions, "point")](World& w) {
              return w.within(at, radius);
            }));
          },
          "point"_a, "radius"_a, "Ids, nearest first.")
      .def(
          "nearest",
          [](SharedWorld& self, nb::handle point, size_t count) {
            return to_numpy(self.with([&, at = vectors_in<double>(point, self.dimensions, "point")](World& w) {
              return w.nearest(at, count);
            }));
          },
          "point"_a, "count"_a = 1);
}

void bind_editing(nb::class_<SharedWorld>& world) {
  world
      .def(
          "add_agents",
          [](SharedWorld& self, const std::string& species, nb::handle positions, nb::handle velocities) {
            const std::vector<double> places = vectors_in<double>(positions, self.dimensions, "positions");
            const std::vector<float> speeds = velocities.is_none()
                                                  ? std::vector<float>()
                                                  : vectors_in<float>(velocities, self.dimensions, "velocities");
            return to_numpy(self.with([&](World& w) { return w.add_agents(species, places, speeds); }));
          },
          "species"_a, "positions"_a, "velocities"_a = nb::none(), "Returns the new ids.")
      .def(
          "remove_agents",
          [](SharedWorld& self, nb::handle ids) { self.with([who = ids_in(ids)](World& w) { w.remove_agents(who); }); },
          "ids"_a)
      .def("take_over", orderer(&World::take_over, "velocities"), "ids"_a, "velocities"_a,
           "These agents keep these velocities until released.")
      .def("push", orderer(&World::push, "accelerations"), "ids"_a, "accelerations"_a,
           "Adds these accelerations on every step until released.")
      .def(
          "release",
          [](SharedWorld& self, nb::handle ids) { self.with([who = ids_in(ids)](World& w) { w.release(who); }); },
          "ids"_a)
      .def(
          "set",
          [](SharedWorld& self, const std::string& key, nb::handle value) {
            self.with([&, to = to_value(value)](World& w) { w.set(key, to); });
          },
          "key"_a, "value"_a)
      .def(
          "update",
          [](SharedWorld& self, const Scenario& scenario) {
            self.with([copy = scenario](World& w) { w.update(copy); });
          },
          "scenario"_a)
      .def("save", [](SharedWorld& self) { return SavedState{reader(&World::save)(self)}; })
      .def(
          "restore",
          [](SharedWorld& self, const SavedState& saved) { self.with([&](World& w) { w.restore(saved.snapshot); }); },
          "snapshot"_a);
}

void create(SharedWorld* self, nb::handle source, const std::string& backend, int threads, int device,
            std::uintptr_t stream) {
  const Scenario scenario = to_scenario(source);
  const Options options = {backend_named(backend), threads, Simd::kAuto, device,
                           reinterpret_cast<void*>(stream)};  // NOLINT(performance-no-int-to-ptr)
  const nb::gil_scoped_release released;
  new (self) SharedWorld(World(scenario, options));
}

}  // namespace

void bind_world(nb::module_& module) {
  bind_results(module);
  nb::class_<SharedWorld> world(
      module, "World",
      "A running simulation. A call that raises leaves it as it was, but for steps that were completed.");
  world
      .def("__init__", create, "scenario"_a, nb::kw_only(), "backend"_a = "auto", "threads"_a = 0, "device"_a = 0,
           "stream"_a = 0, "The scenario is anything that Scenario() takes. The stream is a cudaStream_t, as a number.")
      .def("step", step, "steps"_a = 1)
      .def(
          "step_async",
          [](SharedWorld& self, std::uint32_t steps) { self.with([&](World& w) { w.step_async(steps); }); },
          "steps"_a = 1, "Returns at once. Any other call waits for the steps.")
      .def("wait", reader(&World::wait));
  bind_reading(world);
  bind_editing(world);
}

}  // namespace drove::python
