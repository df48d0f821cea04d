#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>

#include "core/devices.h"
#include "core/front_end.h"
#include "io/rules/load_rules.h"
#include "python/bindings.h"
#include "python/device_array.h"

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

  std::shared_ptr<void> alive = std::make_shared<int>();  // For DeviceArray::world. It outlasts `world`.
  World world;
  std::atomic<int> dimensions;  // A copy that can be read without waiting for the world.
  std::mutex mutex;
};

struct SavedState {
  Snapshot snapshot;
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

nb::dict own_columns(SharedWorld& self) {
  const View view = reader(&World::view)(self);
  const auto array = [&]<class T>(const T* data) {
    if (!view.on_device) return nb::cast(in_place<Numpy<const T>>(view, data, false), nb::rv_policy::reference);
    return nb::cast(to_numpy(self.with([&](const World& world) { return copy_to_host(world, data, view.count); })));
  };
  nb::dict columns;
  for (const auto& [name, column] : view.columns)
    columns[name.c_str()] = column.words != nullptr ? array(column.words) : array(column.reals);
  return columns;
}

std::map<std::string, DeviceArray> device_arrays(SharedWorld& self) {
  const View view = reader(&World::view)(self);
  const Options options = self.with([](const World& world) { return options_of(world); });
  if (!view.on_device) bad_input("this world runs on the CPU; use world.positions, or make it with backend='cuda'");
  const auto wrap = [&](const auto* data, bool is_vector) {
    return DeviceArray{in_place<nb::ndarray<nb::array_api>>(view, data, is_vector, options.device), options.stream,
                       self.alive};
  };
  std::map<std::string, DeviceArray> arrays = {{"positions", wrap(view.positions, true)},
                                               {"velocities", wrap(view.velocities, true)},
                                               {"ids", wrap(view.ids, false)},
                                               {"energies", wrap(view.energies, false)}};
  if (view.species != nullptr) arrays.emplace("species_indices", wrap(view.species, false));
  for (const auto& [name, column] : view.columns)
    arrays.emplace(name, column.words != nullptr ? wrap(column.words, false) : wrap(column.reals, false));
  return arrays;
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

nb::dict passages(SharedWorld& self, const std::string& name) {
  const std::vector<Passage> all = self.with([&](const World& world) { return world.passages(name); });
  const auto column = [&]<class T>(T Passage::*member) {
    std::vector<T> values(all.size());
    std::ranges::transform(all, values.begin(), member);
    return nb::cast(to_numpy(std::move(values)));
  };
  nb::dict columns;
  columns["time"] = column(&Passage::time);
  columns["id"] = column(&Passage::id);
  columns["species"] = column(&Passage::species);
  columns["direction"] = column(&Passage::direction);
  return columns;
}

void bind_results(nb::module_& module) {
  const nb::class_<SavedState> snapshot(
      module, "Snapshot",
      "A copy of a world's whole state, from World.save(), for World.restore(). It may outlive the "
      "world.");
  nb::class_<Statistics>(
      module, "Statistics",
      "Figures about one species, from World.statistics(). Means are over its living agents, and are 0 "
      "if there are none. An agent's heading is the unit vector along its velocity, or zero at rest.")
      .def_ro("count", &Statistics::count, "How many of its agents are alive.")
      .def_ro("arrivals", &Statistics::arrivals,
              "How often one of its agents has reached its goal, its last waypoint or an exit, since the start.")
      .def_ro("catches", &Statistics::catches, "How many prey it has caught since the start.")
      .def_ro("caught", &Statistics::caught, "How many of its agents hunters have caught since the start.")
      .def_ro("centroid", &Statistics::centroid,
              "The mean position as [x, y, z], in world coordinates (m). In 2D, z is 0. A group that lies across a "
              "wrapping world's edge counts as being in one piece.")
      .def_ro("heading", &Statistics::heading,
              "The mean of the agents' headings as [x, y, z], so at most 1 long. In 2D, z is 0.")
      .def_ro("radius", &Statistics::radius, "The root mean square distance from the centroid, in m.")
      .def_ro("speed", &Statistics::speed, "The mean speed, in m/s.")
      .def_ro("polarization", &Statistics::polarization,
              "The length of the mean heading: 0 for disorder, and 1 when all move in one direction.")
      .def_ro("milling", &Statistics::milling,
              "The length of the mean cross product of an agent's direction from the centroid and its heading. "
              "It is 1 when all circle the centroid the same way.")
      .def_ro("nearest_neighbor", &Statistics::nearest_neighbor,
              "The mean distance to the nearest agent of the same species, in m, among those with one within 16 "
              "times `sight`.")
      .def_ro("neighbors", &Statistics::neighbors,
              "The mean number of neighbors: agents of its `friends` that are within its `sight` and field of "
              "view.")
      .def_ro("energy", &Statistics::energy, "The mean energy that an agent has spent on moving so far, in J/kg.")
      .def_ro("own", &Statistics::own,
              "For your own rules, by name: the mean of each column, and the total of each event.");
  bind_device_array(module);
}

void bind_reading(nb::class_<SharedWorld>& world) {
  constexpr auto kShared = nb::rv_policy::reference;  // Each array has its own keeper.
  world.def("__len__", reader(&World::size), "How many agents are alive, over all species.")
      .def_prop_ro("steps_taken", reader(&World::steps_taken),
                   "How many steps have been completed since the start. restore() sets it to the snapshot's.")
      .def_prop_ro("time", reader(&World::time),
                   "The simulated time, in s: steps_taken times the scenario's present dt.")
      .def_prop_ro("dimensions", reader(&World::dimensions),
                   "2 for a world on the ground, with or without terrain, and 3 for one in space.")
      .def_prop_ro("origin", reader(&World::origin),
                   "The world's south-west (and in 3D, lowest) corner as [x, y, z], in world coordinates (m). "
                   "`positions` holds offsets from it. In 2D, z is 0.")
      .def_prop_ro("species", reader(&World::species),
                   "The species' names, in the scenario's order. `species_indices` holds indices into this list.")
      .def_prop_ro("warnings", reader(&World::warnings),
                   "Messages on what was guessed or looks wrong in the scenario, and on why backend='auto' chose the "
                   "CPU.")
      .def_prop_ro(
          "backend", [](SharedWorld& self) { return name_of(reader(&World::backend)(self)); },
          "Where the world runs: 'cpu' or 'cuda', and never 'auto'.")
      .def_prop_ro("scenario", reader(&World::scenario),
                   "A copy of the scenario that the world runs now. Changes to the copy take effect when it is given "
                   "to update().")
      .def_prop_ro("positions", host_array(&View::positions, true), kShared,
                   "Each agent's offset from `origin`, in m, as a row of `dimensions` numbers. The rows are in cell "
                   "order, the same order as the `ids` array: row k is the agent ids[k].\n\n"
                   "Read-only. On the CPU this is the world's own memory, which the next step overwrites; use "
                   ".copy() to keep it. On a GPU it is a copy.")
      .def_prop_ro("velocities", host_array(&View::velocities, true), kShared,
                   "Each agent's velocity, in m/s, as a row of `dimensions` numbers. The rows are in cell order, the "
                   "same order as the `ids` array.\n\n"
                   "Read-only. On the CPU this is the world's own memory, which the next step overwrites; use "
                   ".copy() to keep it. On a GPU it is a copy.")
      .def_prop_ro("ids", host_array(&View::ids, false), kShared,
                   "The id of the agent in each row of `positions` and the other arrays. They are in cell order: "
                   "sorted by the cell of the neighbor-search grid that each agent is in. That order changes as "
                   "agents move, but an agent keeps its id for life. For id order, use state().\n\n"
                   "Read-only. On the CPU this is the world's own memory, which the next step overwrites; use "
                   ".copy() to keep it. On a GPU it is a copy.")
      .def_prop_ro("energies", host_array(&View::energies, false), kShared,
                   "The energy that each agent has spent on moving so far, in J/kg. It is in cell order, the same "
                   "order as the `ids` array.\n\n"
                   "Read-only. On the CPU this is the world's own memory, which the next step overwrites; use "
                   ".copy() to keep it. On a GPU it is a copy.")
      .def_prop_ro("species_indices", host_array(&View::species, false), kShared,
                   "Each agent's index into `species`. It is in cell order, the same order as the `ids` array.\n\n"
                   "Read-only. On the CPU this is the world's own memory, which the next step overwrites; use "
                   ".copy() to keep it. On a GPU it is a copy.")
      .def_prop_ro(
          "columns", own_columns, nb::sig("def columns(self) -> dict[str, numpy.typing.NDArray[typing.Any]]"),
          "The state that your own rules keep, as a dict from each column's name to an array. They are in cell "
          "order, and share the world's memory, as `energies` does.")
      .def("device_arrays", device_arrays,
           "The agents in the GPU's own memory, without a copy, as a dict of DeviceArray. Raises InputError "
           "if the world runs on the CPU.\n\n"
           "The keys are 'positions', 'velocities', 'ids', 'energies' and, with more than one species, "
           "'species_indices'; and those of `columns`. Units and cell order are those of the properties with these "
           "names. The "
           "contents hold until the world is next stepped or changed.")
      .def("state", gather,
           "Copies all agents into a State, in id order and world coordinates (m). Later steps do not change "
           "it.")
      .def(
          "state_hash", [](SharedWorld& self) { return fmt::format("{:016x}", reader(&World::state_hash)(self)); },
          "A hash of every agent's state, as 16 hexadecimal digits, for comparing runs. For one release, "
          "scenario and seed, it is equal on every back end after the same steps.")
      .def(
          "statistics", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.statistics(); }); },
          "Measures each species as it is now, and returns a dict from its name to its Statistics.")
      .def("measurements", reader(&World::measurements),
           "A dict of the figures of the scenario's exits, lines, areas and sources, with keys such as "
           "'evacuation_time' and 'lines.door.flow'. One that has no value yet is NaN.")
      .def("passages", passages, "name"_a,
           nb::sig("def passages(self, name: str) -> dict[str, numpy.typing.NDArray[typing.Any]]"),
           "All who have passed an exit or a line so far, earliest first. It is named with its table, as in "
           "'exits.east'.\n\n"
           "The dict holds the arrays 'time' (s), 'id', 'species' and 'direction', which is 1 from a line's left to "
           "its right, and -1 the other way.")
      .def(
          "groups", [](SharedWorld& self) { return by_species(self, [](World& w) { return w.groups(); }); },
          "A dict from each species' name to how many agents each of its groups has, largest first. Two "
          "agents of a species that are closer than its `sight` are in the same group, and a lone agent is "
          "a group of 1.")
      .def(
          "within",
          [](SharedWorld& self, nb::handle point, double radius) {
            return to_numpy(self.with([&, at = vectors_in<double>(point, self.dimensions, "point")](World& w) {
              return w.within(at, radius);
            }));
          },
          "point"_a, "radius"_a,
          "The ids of the agents that are less than `radius` m from `point`, nearest first. The point is "
          "`dimensions` world coordinates. In a wrapping world, distances are measured the shortest way "
          "round.")
      .def(
          "nearest",
          [](SharedWorld& self, nb::handle point, size_t count) {
            return to_numpy(self.with([&, at = vectors_in<double>(point, self.dimensions, "point")](World& w) {
              return w.nearest(at, count);
            }));
          },
          "point"_a, "count"_a = 1,
          "The ids of the `count` agents nearest to `point`, nearest first, or of all if there are fewer. "
          "The point is in world coordinates (m), and distances are as for within().");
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
          "species"_a, "positions"_a, "velocities"_a = nb::none(),
          "Adds an agent of the named species at each position, and returns their ids in that order.\n\n"
          "Positions are world coordinates (m). Velocities are in m/s; without them the agents start at "
          "rest. Raises InputError if a position is in an obstacle, or outside a world that has edges. It "
          "takes time in proportion to the whole world, so add many at once.")
      .def(
          "remove_agents",
          [](SharedWorld& self, nb::handle ids) { self.with([who = ids_in(ids)](World& w) { w.remove_agents(who); }); },
          "ids"_a,
          "Takes these agents out of the world. Their ids are not given out again. It takes time in "
          "proportion to the whole world, so remove many at once.")
      .def("take_over", orderer(&World::take_over, "velocities"), "ids"_a, "velocities"_a,
           "From the next step until release(), these agents ignore their rules and max_speed, and keep "
           "these velocities (m/s, one row for each id). Walls still stop them. It replaces any earlier "
           "take_over() or push() of the same agents.")
      .def("push", orderer(&World::push, "accelerations"), "ids"_a, "accelerations"_a,
           "On every step until release(), adds these accelerations (m/s^2, one row for each id) to what the "
           "agents' rules give. max_accel does not limit them, but max_speed still holds. It replaces any "
           "earlier take_over() or push() of the same agents.")
      .def(
          "release",
          [](SharedWorld& self, nb::handle ids) { self.with([who = ids_in(ids)](World& w) { w.release(who); }); },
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
          "save", [](SharedWorld& self) { return SavedState{reader(&World::save)(self)}; },
          "Copies the whole state into a Snapshot: the scenario, the agents, the step count, the totals, "
          "the food and sound fields, and each take_over() and push().")
      .def(
          "restore",
          [](SharedWorld& self, const SavedState& saved) {
            self.with([&](World& w) {
              w.restore(saved.snapshot);
              self.dimensions = w.dimensions();
            });
          },
          "snapshot"_a,
          "Replaces the whole state, scenario included, with the snapshot's. It may be from another world, "
          "on any back end, and can be used again.");
}

// Not through sys.stderr, because another thread may hold the interpreter's lock while it waits for these rules.
void note_in_python(const std::string& message) { fmt::print(stderr, "drove: note: {}\n", message); }

void create(SharedWorld* self, nb::handle source, const std::string& backend, int threads, int device,
            std::uintptr_t stream, const std::vector<std::filesystem::path>& rules) {
  const Scenario scenario = to_scenario(source);
  Options options = {backend_named(backend), threads, Simd::kAuto, device,
                     stream_from(stream == 0 ? kLegacyStream : stream)};
  const nb::gil_scoped_release released;
  options.rule = load_rules(rules, note_in_python);
  new (self) SharedWorld(World(scenario, options));
}

}  // namespace

void bind_world(nb::module_& module) {
  bind_results(module);
  nb::class_<SharedWorld> world(
      module, "World",
      "A running simulation. A call that raises leaves it as it was, but for steps that were completed.\n\n"
      "World coordinates are in m, with x east, y north and z up. Methods take vectors as anything that "
      "NumPy can make an array of, with a row of `dimensions` numbers for each agent. They take `ids` "
      "as one id or a flat list; each must be of a living agent, and be there once.");
  world
      .def("__init__", create, "scenario"_a, nb::kw_only(), "backend"_a = "auto", "threads"_a = 0, "device"_a = 0,
           "stream"_a = 0, "rules"_a = std::vector<std::filesystem::path>(),
           "Checks the scenario, which is anything that Scenario() takes, and places its agents.\n\n"
           "`rules` lists C++ headers with rules of your own, which are compiled, cached and run. "
           "The other arguments choose where it runs, and do not change the result. `backend` is 'cpu', "
           "'cuda', or 'auto' for a GPU if one can be used. `threads` is how many CPU threads to use; with 0 "
           "it is all, unless OMP_NUM_THREADS is set. `device` is the GPU's number, from 0. `stream` is a "
           "cudaStream_t as a number, which must outlive the world; 0 is CUDA's default stream, which "
           "PyTorch and CuPy also use unless they are told otherwise.")
      .def("step", step, "steps"_a = 1,
           "Takes this many steps, each of the scenario's dt seconds, and returns when they are done.\n\n"
           "Other Python threads run meanwhile, and Ctrl-C stops it between steps. Raises Error if a guard "
           "stops a step: an agent's state is no longer finite, or a crowd is past max_pairs.")
      .def(
          "step_async",
          [](SharedWorld& self, std::uint32_t steps) { self.with([&](World& w) { w.step_async(steps); }); },
          "steps"_a = 1,
          "Starts this many steps, and returns at once. The next call on this world waits for them, and "
          "raises what they raised.")
      .def("wait", reader(&World::wait),
           "Returns when the steps of step_async() are done, and raises what they raised.");
  bind_reading(world);
  bind_editing(world);
}

}  // namespace drove::python
