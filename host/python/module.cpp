#include "io/builtins.h"
#include "io/hdf5/recording.h"
#include "python/bindings.h"

namespace drove::python {
namespace {

void bind_errors(nb::module_& module) {
  static const nb::handle kError =
      PyErr_NewExceptionWithDoc("drove._core.Error", "A run failed.", PyExc_RuntimeError, nullptr);
  static const nb::handle kInputError =
      PyErr_NewExceptionWithDoc("drove._core.InputError", "A scenario, file or argument is wrong. Nothing has changed.",
                                nb::make_tuple(kError, nb::handle(PyExc_ValueError)).ptr(), nullptr);
  module.attr("Error") = kError;
  module.attr("InputError") = kInputError;
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      PyErr_Format((error.kind() == Error::Kind::kInput ? kInputError : kError).ptr(), "%s", error.what());
    }
  });
}

void bind_state(nb::module_& module) {
  constexpr auto kShared = nb::rv_policy::reference;  // Each array has its own keeper.
  nb::class_<State>(module, "State",
                    "A copy of all agents, in id order. Vectors have three columns, in world coordinates.")
      .def_ro("step", &State::step)
      .def_ro("time", &State::time)
      .def_ro("ids", &State::ids, kShared)
      .def_ro("species", &State::species, kShared)
      .def_ro("positions", &State::positions, kShared)
      .def_ro("velocities", &State::velocities, kShared)
      .def_ro("energies", &State::energies, kShared);
}

State read_frame(const Recording& recording, std::int64_t index) {
  const auto count = std::ssize(recording.frames());
  if (index < -count || index >= count)
    throw nb::index_error(fmt::format("the recording has {} frames", count).c_str());
  const auto k = static_cast<size_t>(index < 0 ? index + count : index);
  Frame frame = recording.read(k);
  return {recording.frames()[k].step,
          recording.frames()[k].time,
          to_numpy(std::move(frame.ids)),
          to_numpy(std::move(frame.species)),
          to_numpy(std::move(frame.positions), 3),
          to_numpy(std::move(frame.velocities), 3),
          to_numpy(std::move(frame.energies))};
}

void bind_recording(nb::module_& module) {
  nb::class_<Recording>(module, "Recording", "The frames of `drove run --record`, as a sequence of State.")
      .def(nb::init<const std::filesystem::path&>(), "path"_a)
      .def("__len__", [](const Recording& recording) { return recording.frames().size(); })
      .def("__getitem__", read_frame, "index"_a)
      .def_prop_ro("species", &Recording::species)
      .def_prop_ro("scenario", &Recording::scenario, "As TOML.")
      .def_prop_ro("crs", &Recording::crs, "As WKT; empty if unknown.");
}

}  // namespace

NB_MODULE(_core, module) {
  module.def("version", version);
  module.def(
      "examples",
      [] {
        std::map<std::string, std::string> summaries;
        for (const Builtin& builtin : builtins()) {
          if (!builtin.is_benchmark()) summaries.emplace(builtin.name, builtin.summary());
        }
        return summaries;
      },
      "The built-in examples' names, each with a line about it.");
  bind_errors(module);
  bind_state(module);
  bind_recording(module);
  bind_scenario(module);
  bind_world(module);
}

}  // namespace drove::python
