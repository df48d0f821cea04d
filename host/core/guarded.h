// The wrapper around every call that enters the library.
#pragma once

#include "drove/error.hpp"
#include "kernels/cpu/threads.h"
#include "kernels/device.h"

namespace drove {

// Runs `work` in the standard floating-point mode, whatever mode the caller has set, and rethrows a DeviceError as
// drove::Error.
template <class Work>
decltype(auto) guarded(Work work) {
  const kernels::StandardFloatMode mode;
  try {
    return work();
  } catch (const kernels::DeviceError& error) {
    throw Error(Error::Kind::kRunning, error.what());
  }
}

}  // namespace drove
