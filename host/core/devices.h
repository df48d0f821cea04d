// From a user's options to a device.
#pragma once

#include "drove/world.hpp"
#include "kernels/device.h"

namespace drove {

// Replaces every "auto" and 0 with what it means here, or refuses. Says why if "auto" became the CPU.
Options resolve(Options options, std::string* why_cpu = nullptr);
std::unique_ptr<kernels::Device> make_device(const Options& resolved);

const char* name_of(Backend backend);
const char* name_of(Simd simd);
bool is_available(Simd simd);
Backend backend_named(const std::string& name);
Simd simd_named(const std::string& name);

}  // namespace drove
