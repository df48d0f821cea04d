// The agents of a World, as arrays.
#include <algorithm>

#include "python/device_array.h"
#include "python/shared_world.h"

namespace drove::python {
namespace {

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

// An array that NumPy has allocated, and not filled. For large ones it asks for huge pages, which are quicker to touch.
template <class T>
Numpy<T> empty_array(size_t rows, size_t width = 0) {
  const char* type = std::is_same_v<T, double> ? "float64" : std::is_same_v<T, float> ? "float32" : "uint32";
  const nb::tuple shape = width == 0 ? nb::make_tuple(rows) : nb::make_tuple(rows, width);
  return nb::cast<Numpy<T>>(nb::module_::import_("numpy").attr("empty")(shape, type));
}

// Holds the world's lock, so that its size holds while arrays are made for it.
std::unique_lock<std::mutex> lock_world(SharedWorld& self) {
  const nb::gil_scoped_release released;
  return std::unique_lock(self.mutex);
}

State gather(SharedWorld& self) {
  const std::unique_lock lock = lock_world(self);
  const World& world = self.world;
  {
    const nb::gil_scoped_release released;
    world.wait();
  }
  const std::shared_ptr<const Model> model = model_of(world);
  const size_t count = world.size();
  State state = {world.steps_taken(),           world.time(),
                 empty_array<u32>(count),       empty_array<u32>(count),
                 empty_array<double>(count, 3), empty_array<float>(count, 3),
                 empty_array<float>(count),     world.species()};
  std::vector<std::pair<u32, void*>> columns = {{kernels::kId, state.ids.data()},
                                                {kernels::kSpecies, state.species.data()},
                                                {kernels::kEnergy, state.energies.data()}};
  for (const ColumnInfo& column : model->columns) {
    const auto add = [&](const auto& array) {
      state.columns[column.name.c_str()] = nb::cast(array, nb::rv_policy::reference);
      columns.emplace_back(column.index, array.data());
    };
    if (column.is_own_state()) column.is_real ? add(empty_array<float>(count)) : add(empty_array<u32>(count));
  }
  double* const positions = state.positions.data();
  float* const velocities = state.velocities.data();
  const nb::gil_scoped_release released;
  visit_agents_by_id(world, [&](const RowsView& rows, std::span<const u32> order, size_t first) {
    write_motion(*model, rows, order, positions + 3 * first, velocities + 3 * first);
    for (const auto& [column, target] : columns) {
      const u32 index = column;
      std::ranges::transform(order, static_cast<u32*>(target) + first, [&](u32 row) { return rows.word(index, row); });
    }
  });
  return state;
}

nb::dict gather_async(SharedWorld& self) {
  const std::unique_lock lock = lock_world(self);
  ModelAndCount current;
  {
    const nb::gil_scoped_release released;
    current = model_and_count(self.world);
  }
  const Options& options = options_of(self.world);
  View view = {.on_device = options.backend == Backend::kCuda,
               .dimensions = current.model->dimensions(),
               .count = current.most_agents};
  view.stride = view.dimensions;
  nb::dict arrays;
  const auto make = [&]<class T>(const std::string& name, T*& pointer, bool is_vector = false) {
    if (!view.on_device) {
      const Numpy<T> array = empty_array<T>(view.count, is_vector ? view.dimensions : 0);
      arrays[name.c_str()] = nb::cast(array, nb::rv_policy::reference);
      pointer = array.data();
      return;
    }
    auto& [memory, bytes] = self.gathered[name];
    if (const size_t needed = view.count * (is_vector ? view.dimensions : 1) * sizeof(T); !memory || bytes < needed) {
      memory = allocate_for(self.world, needed + needed / 16);
      bytes = needed + needed / 16;
    }
    view.memory = memory;
    pointer = static_cast<T*>(memory.get());
    arrays[name.c_str()] = DeviceArray{in_place<nb::ndarray<nb::array_api>>(view, pointer, is_vector, options.device),
                                       options.stream, self.alive};
  };
  AgentArrays targets = {view.count};
  make("ids", targets.ids);
  make("positions", targets.positions, true);
  make("velocities", targets.velocities, true);
  make("species_indices", targets.species);
  make("energies", targets.energies);
  for (const ColumnInfo& column : current.model->columns) {
    if (!column.is_own_state()) continue;
    float* reals = nullptr;
    u32* words = nullptr;
    column.is_real ? make(column.name, reals) : make(column.name, words);
    targets.columns[column.name] = column.is_real ? static_cast<void*>(reals) : words;
  }
  {
    const nb::gil_scoped_release released;
    self.world.gather_async(targets);
  }
  return arrays;
}

}  // namespace

void bind_world_arrays(nb::class_<SharedWorld>& world) {
  constexpr auto kShared = nb::rv_policy::reference;  // Each array has its own keeper.
  const auto shared_array = [](const std::string& doc) {
    return doc +
           "\n\nRead-only. On the CPU this is the world's own memory, which the next step overwrites; use .copy() to "
           "keep it. On a GPU it is a copy.";
  };
  world
      .def_prop_ro(
          "positions", host_array(&View::positions, true), kShared,
          shared_array(
              "Each agent's offset from `origin`, in m, as a row of `dimensions` numbers. The rows are in cell "
              "order, the same order as the `ids` array: row k is the agent ids[k].")
              .c_str())
      .def_prop_ro(
          "velocities", host_array(&View::velocities, true), kShared,
          shared_array(
              "Each agent's velocity, in m/s, as a row of `dimensions` numbers. The rows are in cell order, the "
              "same order as the `ids` array.")
              .c_str())
      .def_prop_ro(
          "ids", host_array(&View::ids, false), kShared,
          shared_array("The id of the agent in each row of `positions` and the other arrays. They are in cell order: "
                       "sorted by the cell of the neighbor-search grid that each agent is in. That order changes as "
                       "agents move, but an agent keeps its id for life. For id order, use state().")
              .c_str())
      .def_prop_ro(
          "energies", host_array(&View::energies, false), kShared,
          shared_array("The energy that each agent has spent on moving so far, in J/kg. It is in cell order, the same "
                       "order as the `ids` array.")
              .c_str())
      .def_prop_ro(
          "species_indices", host_array(&View::species, false), kShared,
          shared_array("Each agent's index into `species`. It is in cell order, the same order as the `ids` array.")
              .c_str())
      .def_prop_ro(
          "columns", own_columns, nb::sig("def columns(self) -> dict[str, numpy.typing.NDArray[typing.Any]]"),
          "The state that your own rules keep, as a dict from each column's name to an array. They are in cell "
          "order, and share the world's memory, as `energies` does.")
      .def("device_arrays", device_arrays,
           "The agents in the GPU's own memory, without a copy, as a dict of DeviceArray. Raises InputError "
           "if the world runs on the CPU.\n\n"
           "The keys are 'positions', 'velocities', 'ids', 'energies' and, with more than one species, "
           "'species_indices'; and those of `columns`. Units and cell order are those of the properties with these "
           "names. The contents hold until the world is next stepped or changed.")
      .def("state", gather,
           "Copies all agents into a State, in id order and world coordinates (m). Later steps do not change "
           "it.")
      .def("gather_async", gather_async, nb::sig("def gather_async(self) -> dict[str, typing.Any]"),
           "Copies all agents, in id order, into arrays on the world's device: a dict of NumPy arrays on the CPU, and "
           "of DeviceArray on a GPU, for which it does not wait.\n\n"
           "The keys are 'ids', 'positions' (offsets from `origin`), 'velocities', 'species_indices', 'energies', and "
           "those of `columns`. On a GPU the next call overwrites the arrays. If agents have left since a call last "
           "waited, the arrays there end in rows with the id NO_AGENT, and zeros.");
}

}  // namespace drove::python
