// Chooses and creates the CPU or CUDA device that a user's Options ask for.
#pragma once

#include <vector>

#include "drove/world.hpp"
#include "kernels/device.h"

namespace drove {

// The prefix of the message that says why no GPU is used. The command line shows it as a note, since nothing is wrong.
inline constexpr const char* kRunningOnCpu = "running on the CPU: ";

// Replaces each "auto", and a thread count of 0, with a concrete choice for this machine. Throws if an option cannot be
// met. If the back end falls back from "auto" to the CPU, `why_cpu` receives the reason.
Options resolve(Options options, std::string* why_cpu = nullptr);
std::unique_ptr<kernels::Device> make_device(const Options& resolved);

const char* name_of(Backend backend);
const char* name_of(Simd simd);
// Those that both this CPU and this build have, from the scalar one to the widest.
std::vector<Simd> available_simds();
// The kernels' name for any but kAuto.
kernels::Simd target_of(Simd simd);
Backend backend_named(const std::string& name);
Simd simd_named(const std::string& name);

}  // namespace drove
