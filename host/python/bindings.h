// What the parts of the Python module share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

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

// Takes whatever NumPy can make an array of.
template <class T>
Input<T> to_array(nb::handle values) {
  const char* type = std::is_same_v<T, float> ? "float32" : "float64";
  return nb::cast<Input<T>>(nb::module_::import_("numpy").attr("ascontiguousarray")(values, type));
}

// All agents at one moment, in id order and world coordinates.
struct State {
  std::uint64_t step;
  double time;
  Numpy<std::uint32_t> ids, species;
  Numpy<double> positions;
  Numpy<float> velocities, energies;
};

Value to_value(nb::handle object, size_t depth = 0);
Scenario to_scenario(nb::handle source);

void bind_scenario(nb::module_& module);
void bind_world(nb::module_& module);

}  // namespace drove::python
