// The class World: making one, stepping it, and its files.
#include <algorithm>
#include <chrono>

#include "core/devices.h"
#include "io/rules/load_rules.h"
#include "python/device_array.h"
#include "python/shared_world.h"

namespace drove::python {
namespace {

// Steps in batches. Between them it checks for Ctrl-C, and reports progress.
void step(SharedWorld& self, std::uint32_t steps, const std::variant<bool, nb::callable>& progress) {
  const bool* draws_bar = std::get_if<bool>(&progress);
  const nb::object report = draws_bar == nullptr ? nb::object(std::get<nb::callable>(progress))
                            : *draws_bar         ? nb::module_::import_("drove._progress").attr("ProgressBar")()
                                                 : nb::object(nb::none());
  for (std::uint32_t batch = 1, done = 0; done < steps;) {
    const auto start = std::chrono::steady_clock::now();
    batch = std::min(batch, steps - done);
    self.with([&](World& world) { world.step(batch); });
    done += batch;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (std::chrono::steady_clock::now() - start < std::chrono::milliseconds(40)) batch *= 2;
    if (!report.is_none()) report(done, steps);
  }
}

std::string describe_world(SharedWorld& self) {
  return self.with([](const World& world) {
    return fmt::format("<drove.World: {} agents ({}) in {}D, at step {}, on {}>", world.size(),
                       fmt::join(world.species(), ", "), world.dimensions(), world.steps_taken(),
                       name_of(world.backend()));
  });
}

void bind_reading(nb::class_<SharedWorld>& world) {
  world.def("__len__", reader(&World::size), "How many agents are alive, over all species.")
      .def("__repr__", describe_world, "Its agents, species, step and back end.")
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
      .def(
          "state_hash", [](SharedWorld& self) { return fmt::format("{:016x}", reader(&World::state_hash)(self)); },
          "A hash of every agent's state, as 16 hexadecimal digits, for comparing runs. For one release, "
          "scenario and seed, it is equal on every back end after the same steps.");
}

// Not through sys.stderr, because another thread may hold the interpreter's lock while it waits for these rules.
void note_in_python(const std::string& message) { fmt::print(stderr, "drove: note: {}\n", message); }

// With a checkpoint, `source` may be None.
World make_world(const std::optional<std::filesystem::path>& checkpoint, nb::handle source, Options options,
                 const std::vector<std::filesystem::path>& rules) {
  const std::optional<Scenario> scenario =
      checkpoint && source.is_none() ? std::nullopt : std::optional(to_scenario(source));
  const nb::gil_scoped_release released;
  options.rule = load_rules(rules, note_in_python);
  if (!checkpoint) return World(*scenario, options);
  return scenario ? World::resume(*checkpoint, *scenario, options) : World::resume(*checkpoint, options);
}

Options options_from(const std::string& backend, int threads, const std::string& simd, int device,
                     std::uintptr_t stream) {
  return {backend_named(backend), threads, simd_named(simd), device, stream_from(stream == 0 ? kLegacyStream : stream)};
}

void create(SharedWorld* self, nb::handle source, const std::string& backend, int threads, const std::string& simd,
            int device, std::uintptr_t stream, const std::vector<std::filesystem::path>& rules) {
  new (self) SharedWorld(make_world({}, source, options_from(backend, threads, simd, device, stream), rules));
}

SharedWorld* resume(const std::filesystem::path& checkpoint, nb::handle source, const std::string& backend, int threads,
                    const std::string& simd, int device, std::uintptr_t stream,
                    const std::vector<std::filesystem::path>& rules) {
  return new SharedWorld(make_world(checkpoint, source, options_from(backend, threads, simd, device, stream), rules));
}

void bind_files(nb::class_<SharedWorld>& world) {
  world
      .def(
          "checkpoint",
          [](SharedWorld& self, const std::filesystem::path& path) {
            self.with([&](World& w) { w.checkpoint(path); });
          },
          "path"_a,
          "Writes the whole state to an HDF5 file, for World.resume() or `drove run --resume`. An earlier file of that "
          "name stays whole until the new one is.")
      .def_static(
          "resume", resume, "checkpoint"_a, "scenario"_a = nb::none(), nb::kw_only(), "backend"_a = "auto",
          "threads"_a = 0, "simd"_a = "auto", "device"_a = 0, "stream"_a = 0,
          "rules"_a = std::vector<std::filesystem::path>(), nb::rv_policy::take_ownership,
          "Makes a world from a checkpoint, under the scenario that it holds, or under another that fits it. The "
          "other arguments are those of World().")
      .def(
          "record",
          [](SharedWorld& self, const std::filesystem::path& path, std::uint32_t every) {
            self.with([&](World& w) { w.record(path, every); });
          },
          "path"_a, "every"_a = 1,
          "Starts a recording, as `drove run --record` does: a frame now, and one whenever steps_taken is a multiple "
          "of `every`. It ends any earlier one. A world that is recording cannot be restored.")
      .def(
          "stop_recording", [](SharedWorld& self) { self.with([](World& w) { w.stop_recording(); }); },
          "Adds a last frame unless there is one of this step, and closes the file, so that Recording() can read it.");
}

}  // namespace

void bind_world(nb::module_& module) {
  nb::class_<SharedWorld> world(
      module, "World",
      "A running simulation. A call that raises leaves it as it was, but for steps that were completed.\n\n"
      "World coordinates are in m, with x east, y north and z up. Methods take vectors as anything that "
      "NumPy can make an array of, with a row of `dimensions` numbers for each agent. They take `ids` "
      "as one id or a flat list; each must be of a living agent, and be there once.");
  world
      .def("__init__", create, "scenario"_a, nb::kw_only(), "backend"_a = "auto", "threads"_a = 0, "simd"_a = "auto",
           "device"_a = 0, "stream"_a = 0, "rules"_a = std::vector<std::filesystem::path>(),
           "Checks the scenario, which is anything that Scenario() takes, and places its agents.\n\n"
           "`rules` lists C++ headers with rules of your own, which are compiled, cached and run. The other arguments "
           "choose where it runs, and do not change the result. `backend` is 'cpu', 'cuda', or 'auto' for a GPU if one "
           "can be used. `threads` is how many CPU threads to use; with 0 it is all, unless OMP_NUM_THREADS is set. "
           "`simd` is 'auto', 'scalar', 'avx2', 'avx512' or 'neon'. `device` is the GPU's number, from 0. `stream` is "
           "a cudaStream_t as a number, which must outlive the world; 0 is CUDA's default stream, which PyTorch and "
           "CuPy also use unless they are told otherwise.")
      .def("step", step, "steps"_a = 1, nb::kw_only(), "progress"_a = false,
           "Takes this many steps, each of the scenario's dt seconds, and returns when they are done.\n\n"
           "With progress=True it draws a bar. `progress` may also be a function, which is called now and then with "
           "the steps done and their total. Other Python threads run meanwhile, and Ctrl-C stops it between steps. "
           "Raises Error if a guard stops a step: an agent's state is no longer finite, or a crowd is past max_pairs.")
      .def(
          "step_async",
          [](SharedWorld& self, std::uint32_t steps) { self.with([&](World& w) { w.step_async(steps); }); },
          "steps"_a = 1,
          "Starts this many steps, and returns at once. The next call on this world waits for them, and "
          "raises what they raised. On a GPU, the methods whose names end in _async do not wait, unless the world has "
          "births, sources, exits or lines, has just been edited, or gets its first command. A world that is recording "
          "takes its steps before it returns.")
      .def("wait", reader(&World::wait),
           "Returns when the steps of step_async() are done, and raises what they raised.");
  bind_reading(world);
  bind_files(world);
  bind_world_arrays(world);
  bind_world_queries(world);
  bind_world_edits(world);
  bind_world_pictures(world);
}

}  // namespace drove::python
