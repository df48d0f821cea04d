// An array in CUDA memory, for other libraries to use in place.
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

void bind_device_array(nb::module_& module);

}  // namespace drove::python
