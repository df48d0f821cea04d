#include "python/device_array.h"

#include <utility>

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

// What both protocols say of an array.
struct Layout {
  std::vector<size_t> shape;
  std::vector<std::int64_t> strides;  // In bytes. Empty if it is contiguous.
  std::string type;                   // As in NumPy's "f4".
};

Layout read_interface(nb::handle array, ForeignArray& foreign) {
  const auto described = nb::cast<nb::dict>(array.attr("__cuda_array_interface__"));
  const auto entry = [&](const char* key) { return described.attr("get")(key); };
  foreign.data = stream_from(nb::cast<std::uintptr_t>(entry("data")[0]));
  foreign.stream = entry("stream").is_none() ? nullptr : stream_from(nb::cast<std::uintptr_t>(entry("stream")));
  foreign.owner = nb::borrow(array);
  Layout layout = {nb::cast<std::vector<size_t>>(entry("shape")), {}, nb::cast<std::string>(entry("typestr"))};
  if (layout.type.starts_with('<')) layout.type.erase(0, 1);
  if (!entry("strides").is_none()) layout.strides = nb::cast<std::vector<std::int64_t>>(entry("strides"));
  return layout;
}

// The producer makes `stream` wait for its own work on the array.
Layout read_dlpack(nb::handle array, void* stream, ForeignArray& foreign) {
  const nb::object capsule = array.attr("__dlpack__")("stream"_a = reinterpret_cast<std::uintptr_t>(stream));
  const auto tensor = nb::cast<nb::ndarray<nb::ro>>(capsule, false);
  foreign.data = tensor.data();
  foreign.owner = keeper(tensor);
  // DLPack does not name the producer's stream, on which it may use the memory again. That is usually the default one.
  foreign.stream = stream_from(kLegacyStream);
  const std::string_view kinds = "iuf";  // By DLPack's type codes.
  Layout layout = {
      {},
      {},
      fmt::format("{}{}", tensor.dtype().code < kinds.size() ? kinds[tensor.dtype().code] : '?', tensor.itemsize())};
  for (size_t k = 0; k < tensor.ndim(); ++k) {
    layout.shape.push_back(tensor.shape(k));
    layout.strides.push_back(tensor.stride(k) * static_cast<std::int64_t>(tensor.itemsize()));
  }
  return layout;
}

}  // namespace

bool is_on_gpu(nb::handle array) {
  if (!nb::hasattr(array, "__dlpack_device__")) return nb::hasattr(array, "__cuda_array_interface__");
  const int device = nb::cast<int>(nb::int_(array.attr("__dlpack_device__")()[0]));
  return device == nb::device::cuda::value || device == nb::device::cuda_managed::value;
}

nb::object on_host(nb::handle values) {
  if (is_on_gpu(values)) bad_input("this call takes arrays in ordinary memory; copy yours from the GPU first");
  const bool speaks_only_dlpack = nb::hasattr(values, "__dlpack__") && !nb::hasattr(values, "__array__");
  return speaks_only_dlpack ? nb::module_::import_("numpy").attr("from_dlpack")(values) : nb::borrow(values);
}

ForeignArray take_from_gpu(nb::handle array, void* stream, const char* name, int width) {
  ForeignArray foreign = {.size = 1};
  const Layout layout =
      nb::hasattr(array, "__dlpack__") ? read_dlpack(array, stream, foreign) : read_interface(array, foreign);
  if (foreign.stream == stream) foreign.stream = nullptr;
  foreign.is_wide = layout.type == "i8" || layout.type == "u8";
  if (width > 0 ? layout.type != "f4" : !foreign.is_wide && layout.type != "i4" && layout.type != "u4")
    bad_input("{} has the type {}; convert it to {}", name, layout.type,
              width > 0 ? "float32" : "32- or 64-bit integers");
  const size_t axes = layout.shape.size();
  if (width > 0 ? axes == 0 || axes > 2 || std::cmp_not_equal(layout.shape.back(), width) : axes > 1)
    bad_input("{} has the wrong shape; give {}", name,
              width > 0 ? fmt::format("one row of {} numbers for each agent", width) : "a flat list");
  for (size_t k = axes; k-- > 0; foreign.size *= layout.shape[k]) {
    if (k < layout.strides.size() && layout.shape[k] > 1 &&
        std::cmp_not_equal(layout.strides[k], foreign.size * (foreign.is_wide ? 8 : 4)))
      bad_input("{} is not contiguous; copy it first, as with .contiguous()", name);
  }
  return foreign;
}

void bind_device_array(nb::module_& module) {
  nb::class_<DeviceArray>(
      module, "DeviceArray",
      "An array in CUDA memory, from World.device_arrays() or gather_async(), for torch.from_dlpack, cupy.asarray and "
      "their like. Do not write to it.")
      .def(
          "__repr__",
          [](const DeviceArray& self) {
            return fmt::format("<drove.DeviceArray of {}, of shape ({}), on GPU {}>",
                               self.array.dtype() == nb::dtype<float>() ? "float32" : "uint32",
                               fmt::join(self.array.shape_ptr(), self.array.shape_ptr() + self.array.ndim(), ", "),
                               self.array.device_id());
          },
          "Its type, shape and GPU.")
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
