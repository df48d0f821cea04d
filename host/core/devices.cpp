#include "core/devices.h"

#include <algorithm>

#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/document.h"
#include "kernels/custom/custom_rule.h"

namespace drove {
namespace {

constexpr std::array kBackendNames = {"auto", "cpu", "cuda"};
constexpr std::array kSimdNames = {"auto", "scalar", "avx2", "avx512", "neon"};
static_assert(kSimdNames.size() == 1 + kernels::kSimdCount);

int index_in(const std::vector<std::string>& names, const std::string& name, const char* what) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) bad_input("unknown {} '{}'; choose from {}", what, name, fmt::join(names, ", "));
  return static_cast<int>(found - names.begin());
}

// Why CUDA cannot be used with these options, or an empty string if it can.
std::string problem_with_cuda(const Options& options) {
  const kernels::CudaDevices devices = kernels::find_cuda_devices();
  if (devices.count == 0) return devices.problem;
  if (options.device < 0 || options.device >= devices.count)
    bad_input("there is no CUDA device {}; choose from 0 to {}", options.device, devices.count - 1);
  if (options.rule != nullptr && options.rule->compiler != nullptr) {
    if (std::string problem = options.rule->compiler->problem_with_cuda(); !problem.empty()) return problem;
  } else if (options.rule != nullptr && options.rule->kernel.cuda == nullptr) {
    return "the custom rule was built without CUDA";
  }
  try {
    kernels::make_cuda_device(options.device, options.stream);
  } catch (const kernels::DeviceError& error) {
    return error.what();
  }
  return {};
}

}  // namespace

const char* name_of(Backend backend) { return kBackendNames.at(static_cast<size_t>(backend)); }
const char* name_of(Simd simd) { return kSimdNames.at(static_cast<size_t>(simd)); }
kernels::Simd target_of(Simd simd) { return static_cast<kernels::Simd>(static_cast<int>(simd) - 1); }

std::vector<Simd> available_simds() {
  std::vector<Simd> available;
  for (size_t k = 1; k < kSimdNames.size(); ++k) {
    const auto simd = static_cast<Simd>(k);
    if (kernels::cpu_supports(target_of(simd))) available.push_back(simd);
  }
  return available;
}

Backend backend_named(const std::string& name) {
  return static_cast<Backend>(index_in({kBackendNames.begin(), kBackendNames.end()}, name, "backend"));
}
Simd simd_named(const std::string& name) {
  return static_cast<Simd>(index_in({kSimdNames.begin(), kSimdNames.end()}, name, "instruction set"));
}

Options resolve(Options options, std::string* why_cpu) {
  if (options.threads < 0 || options.threads > limits::kThreads)
    bad_input("threads: {} is out of range; use 1 to {}, or 0 for all", options.threads, limits::kThreads);
  if (options.threads == 0) options.threads = kernels::default_cpu_threads();

  std::vector<Simd> usable = available_simds();
  std::erase_if(usable, [&](Simd simd) {
    return options.rule != nullptr && options.rule->compiler == nullptr &&
           options.rule->kernel.cpu[static_cast<int>(target_of(simd))] == nullptr;
  });
  if (options.simd == Simd::kAuto) options.simd = usable.empty() ? Simd::kScalar : usable.back();
  if (std::ranges::find(usable, options.simd) == usable.end())
    bad_input("simd: this CPU or this build has no {}; use auto", name_of(options.simd));

  if (options.backend == Backend::kCpu) return options;
  const std::string problem = problem_with_cuda(options);
  if (!problem.empty() && options.backend == Backend::kCuda)
    bad_input("backend: there is no CUDA device to use ({}); use the backend cpu or auto", problem);
  if (!problem.empty() && why_cpu != nullptr) *why_cpu = kRunningOnCpu + problem;
  options.backend = problem.empty() ? Backend::kCuda : Backend::kCpu;
  return options;
}

std::unique_ptr<kernels::Device> make_device(const Options& resolved) {
  if (resolved.backend == Backend::kCuda) return kernels::make_cuda_device(resolved.device, resolved.stream);
  return kernels::make_cpu_device(target_of(resolved.simd), resolved.threads);
}

}  // namespace drove
