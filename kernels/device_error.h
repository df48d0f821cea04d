#pragma once

#include <stdexcept>

namespace drove::kernels {

// Any failure of a device, other than running out of memory.
struct DeviceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace drove::kernels
