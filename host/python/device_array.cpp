#include "python/device_array.h"

#include "core/front_end.h"

namespace drove::python {
namespace {

// The consumer names the stream on which it will read: None for the default one, or -1 if it needs no ordering.
nb::object to_dlpack(DeviceArray& self, std::optional<std::intptr_t> stream, const nb::kwargs& options) {
  if (stream && *stream < -1) bad_input("stream is {}; give a cudaStream_t as a number, None, or -1", *stream);
  if (stream != -1 && !self.world.expired()) {
    void* reader = stream_from(stream.value_or(0) == 0 ? kLegacyStream : static_cast<std::uintptr_t>(*stream));
    if (reader != self.stream) order_streams(self.array.device_id(), self.stream, reader);
  }
  return self.array.cast(nb::rv_policy::reference).attr("__dlpack__")(**options);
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
  const void* data = self.array.size() > 0 ? self.array.data() : nullptr;
  description["data"] = nb::make_tuple(reinterpret_cast<std::uintptr_t>(data), false);
  description["stream"] = self.world.expired() ? nb::none() : nb::cast(reinterpret_cast<std::uintptr_t>(self.stream));
  description["version"] = 3;
  return description;
}

}  // namespace

void bind_device_array(nb::module_& module) {
  nb::class_<DeviceArray>(
      module, "DeviceArray",
      "An array in CUDA memory, from World.device_arrays(), for torch.from_dlpack, cupy.asarray and "
      "their like. Do not write to it.")
      .def("__dlpack__", to_dlpack, nb::kw_only(), "stream"_a = nb::none(), "options"_a,
           "Exports the array without a copy, as a DLPack capsule. A library's from_dlpack() calls this. Work "
           "that is queued on `stream` afterwards waits for the steps that the world has queued.")
      .def(
          "__dlpack_device__",
          [](const DeviceArray& self) { return nb::make_tuple(self.array.device_type(), self.array.device_id()); },
          "Where the memory is, for DLPack: a pair of 2, which means CUDA, and the GPU's number.")
      .def_prop_ro("__cuda_array_interface__", cuda_array_interface,
                   "The array's address, shape, type, strides in bytes and stream, as version 3 of the CUDA Array "
                   "Interface.");
}

}  // namespace drove::python
