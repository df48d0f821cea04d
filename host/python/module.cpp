#include "io/builtins.h"
#include "io/hdf5/recording.h"
#include "python/device_array.h"

namespace drove::python {
namespace {

void bind_errors(nb::module_& module) {
  static const nb::handle kError = PyErr_NewExceptionWithDoc(
      "drove._core.Error",
      "A run failed: a guard stopped a step, or a device failed. It is also the base class of "
      "InputError.",
      PyExc_RuntimeError, nullptr);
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

State read_frame(const Recording& recording, std::int64_t index) {
  const auto count = std::ssize(recording.frames());
  if (index < -count || index >= count)
    throw nb::index_error(fmt::format("the recording has {} frames", count).c_str());
  const auto k = static_cast<size_t>(index < 0 ? index + count : index);
  Frame frame = recording.read(k);
  nb::dict columns;
  for (const std::string& name : recording.own_columns()) {
    columns[name.c_str()] = recording.holds_floats(name) ? nb::cast(to_numpy(recording.read_column<float>(name, k)))
                                                         : nb::cast(to_numpy(recording.read_column<u32>(name, k)));
  }
  return {recording.frames()[k].step,
          recording.frames()[k].time,
          to_numpy(std::move(frame.ids)),
          to_numpy(std::move(frame.species)),
          to_numpy(std::move(frame.positions), 3),
          to_numpy(std::move(frame.velocities), 3),
          to_numpy(std::move(frame.energies)),
          recording.species(),
          columns};
}

void bind_recording(nb::module_& module) {
  nb::class_<Recording>(module, "Recording", "The frames of `drove run --record`, as a sequence of State.")
      .def(nb::init<const std::filesystem::path&>(), "path"_a,
           "Opens the HDF5 file that `drove run --record` wrote. Frames are read when they are asked for.")
      .def(
          "__len__", [](const Recording& recording) { return recording.frames().size(); },
          "How many frames the file held when it was opened.")
      .def(
          "__repr__",
          [](const Recording& self) {
            return fmt::format("<drove.Recording '{}': {} frames of {}>", self.path().string(), self.frames().size(),
                               fmt::join(self.species(), ", "));
          },
          "Its file, frames and species.")
      .def(
          "__reduce__",
          [](const Recording& self) { return nb::make_tuple(nb::type<Recording>(), nb::make_tuple(self.path())); },
          "It is pickled as its path.")
      .def("__getitem__", read_frame, "index"_a,
           "Reads one frame. The index counts frames, not steps, from 0; a negative one counts from the end.")
      .def_prop_ro("species", &Recording::species, "The species' names. State.species holds indices into this list.")
      .def_prop_ro("scenario", &Recording::scenario,
                   "The scenario that was run, as TOML text, with the command line's changes.")
      .def_prop_ro("crs", &Recording::crs,
                   "The coordinate reference system of the run's map, as well-known text (WKT), or empty if it has "
                   "none.");
}

}  // namespace

NB_MODULE(_core, module) {
  module.doc() = "The compiled part of drove. Import its classes and functions from drove itself.";
  module.def("version", version, "The library's release, as 'MAJOR.MINOR.PATCH'.");
  module.def(
      "examples",
      [] {
        std::map<std::string, std::string> summaries;
        for (const Builtin& builtin : builtins()) {
          if (!builtin.is_benchmark()) summaries.emplace(builtin.name, builtin.summary());
        }
        return summaries;
      },
      "A dict from each built-in example's name to a line about it. Scenario() and World() take these "
      "names.");
  bind_errors(module);
  module.attr("NO_AGENT") = kNoAgent;
  bind_results(module);
  bind_snapshot(module);
  bind_device_array(module);
  bind_recording(module);
  bind_scenario(module);
  bind_world(module);
}

}  // namespace drove::python
