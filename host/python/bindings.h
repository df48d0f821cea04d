// What the parts of the Python module share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "core/fail.h"
#include "drove/drove.hpp"

namespace drove::python {

namespace nb = nanobind;
using namespace nb::literals;

template <class T>
using Numpy = nb::ndarray<nb::numpy, T>;
template <class T>
using Input = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;

// Keeps `held` alive for as long as an array that points into it.
template <class Held>
nb::capsule keeper(Held held) {
  return {new Held(std::move(held)), [](void* pointer) noexcept { delete static_cast<Held*>(pointer); }};
}

// A width of 0 makes it one-dimensional.
template <class T>
Numpy<T> to_numpy(std::vector<T> values, size_t width = 0) {
  T* data = values.data();
  const std::array shape = {values.size() / std::max<size_t>(width, 1), width};
  return {data, width == 0 ? 1U : 2U, shape.data(), keeper(std::move(values))};
}

// The object itself, or a NumPy view of it if it speaks only DLPack. Throws for an array on a GPU.
nb::object on_host(nb::handle values);

// Takes whatever NumPy can make an array of.
template <class T>
Input<T> to_array(nb::handle values) {
  const char* type = std::is_same_v<T, float> ? "float32" : "float64";
  return nb::cast<Input<T>>(nb::module_::import_("numpy").attr("ascontiguousarray")(on_host(values), type));
}

// All agents at one moment, in id order and world coordinates.
struct State {
  std::uint64_t step;
  double time;
  Numpy<std::uint32_t> ids, species;
  Numpy<double> positions;
  Numpy<float> velocities, energies;
  std::vector<std::string> species_names;
  nb::dict columns;
};

// A Snapshot. One that was unpickled keeps that data instead, until it is given to a world that has its rules.
struct SavedState {
  Snapshot snapshot;
  nb::object pickled;

  const Snapshot& for_rules(const CustomRule* rules);
};

// For pickle.
template <class T>
nb::bytes to_bytes(const std::vector<T>& values) {
  return nb::bytes(static_cast<const void*>(values.data()), values.size() * sizeof(T));
}
template <class T>
std::vector<T> from_bytes(nb::handle object) {
  const auto bytes = nb::cast<nb::bytes>(object);
  std::vector<T> values(bytes.size() / sizeof(T));
  std::copy_n(static_cast<const std::byte*>(bytes.data()), values.size() * sizeof(T),
              reinterpret_cast<std::byte*>(values.data()));
  return values;
}
nb::tuple state_of(const Scenario& scenario);
Scenario scenario_in(const nb::tuple& state);

Value to_value(nb::handle object, size_t depth = 0);
Scenario to_scenario(nb::handle source);

void bind_results(nb::module_& module);
void bind_snapshot(nb::module_& module);
void bind_scenario(nb::module_& module);
void bind_world(nb::module_& module);

}  // namespace drove::python
