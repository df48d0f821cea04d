// Arrays in CUDA memory, which drove and other libraries use in place.
#pragma once

#include "python/bindings.h"

namespace drove::python {

// Python libraries pass a stream as a number. This one is cudaStreamLegacy, the default stream.
inline constexpr std::uintptr_t kLegacyStream = 1;

inline void* stream_from(std::uintptr_t number) {
  return reinterpret_cast<void*>(number);  // NOLINT(performance-no-int-to-ptr)
}

struct DeviceArray {
  nb::ndarray<nb::array_api> array;
  void* stream;  // The world's, on which steps that write the array may be queued.
  // Once the world is gone no steps are queued, and `stream` must not be used.
  std::weak_ptr<void> world;
};

// An array of another library's.
struct ForeignArray {
  const void* data = nullptr;
  size_t size = 0;
  bool is_wide = false;    // It has 64-bit integers.
  void* stream = nullptr;  // If it is not null, work on the array must be ordered with it.
  nb::object owner;
};

bool is_on_gpu(nb::handle array);
// A contiguous array of rows of `width` floats, or with a width of 0 of integers. It will be read on `stream`.
ForeignArray take_from_gpu(nb::handle array, void* stream, const char* name, int width);

void bind_device_array(nb::module_& module);

}  // namespace drove::python
