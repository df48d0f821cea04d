// Users' rules from their headers. Loading compiles only their host code, which reads the scenario. The fused kernel is
// compiled when a world needs it, with only that world's features.
#include "io/rules/load_rules.h"

#include <list>
#include <mutex>

#include "core/fail.h"
#include "io/rules/rule_cache.h"
#include "io/rules/toolchain.h"
#include "kernels/custom/custom_rule.h"

namespace drove {
namespace {

// With hidden symbols, two versions of one rule can be loaded side by side.
constexpr const char* kLibraryFlags = "-std=c++20 -DNDEBUG -shared -fPIC -fvisibility=hidden";

class LoadedRules final : public RuleCompiler {
 public:
  LoadedRules(RuleSource source, void (*note)(const std::string&)) : source_(std::move(source)), note_(note) {
    using Describe = void (*)(CustomRule&, bool&, bool&);
    const Compilation how = {find_cxx(), false, fmt::format("{} {} -O0", kLibraryFlags, cpu_flags(0, false))};
    reinterpret_cast<Describe>(load_compiled(source_, how, "drove_describe_rules", [] {}))(rules_, is_clang_,
                                                                                           has_highway_);
    if (rules_.count == 0) {
      bad_input("{}: it has no rule; derive a struct from drove::Rule, and give it static constexpr const char* kName",
                source_.files[0]);
    }
    rules_.headers_checksum = library_headers_checksum();
    rules_.compiler = this;
  }

  const CustomRule& rules() const { return rules_; }
  u64 checksum() const override { return source_.checksum; }

  std::string problem_with_cuda() const override {
    return find_nvcc().empty() ? "a rule needs nvcc to run on a GPU; install the CUDA Toolkit, or name nvcc in CUDACXX"
                               : "";
  }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = source_.warnings;
    if (!has_highway_)
      all.push_back(source_.files[0] + ": on the CPU it runs several times slower without Highway; install libhwy-dev");
    return all;
  }

  const kernels::SteerKernel& kernel_for(const KernelRequest& request) const override {
    const std::lock_guard lock(mutex_);
    // Switching a rule off, or pushing an agent, should not have to wait for the compiler.
    const kernels::Features features = request.features | kernels::feature::kCommands;
    const Compilation how = compilation_for(request);
    for (const auto& [flags, kernel] : kernels_) {
      if (flags == how.flags && (features & ~kernel.features) == 0) return kernel;
    }
    const auto tell = [&] {
      if (note_ != nullptr)
        note_(fmt::format("compiling {} for this scenario; it is kept for next time", source_.files[0]));
    };
    void* steer = load_compiled(
        source_, {how.compiler, how.is_cuda, fmt::format("{} -DDROVE_FEATURES={}ULL", how.flags, features)},
        "drove_steer", tell);
    kernels::SteerKernel kernel = {features};
    if (how.is_cuda) kernel.cuda = reinterpret_cast<kernels::CudaSteer>(steer);
    // Without Highway, the scalar kernel serves every instruction set.
    for (kernels::CpuSteer& one : kernel.cpu) one = how.is_cuda ? nullptr : reinterpret_cast<kernels::CpuSteer>(steer);
    return kernels_.emplace_back(how.flags, kernel).second;
  }

 private:
  Compilation compilation_for(const KernelRequest& request) const {
    if (request.architecture > 0) {
      return {find_nvcc(), true,
              fmt::format("-std=c++20 -DNDEBUG -shared -Xcompiler=-fPIC,-fvisibility=hidden {} -arch=compute_75 "
                          "-code=compute_75,sm_{} -DDROVE_DIMENSIONS={} -DDROVE_LARGE_STACK={}",
                          cuda_flags(), request.architecture, request.dimensions, request.needs_large_stack)};
    }
    const int simd = has_highway_ ? static_cast<int>(request.simd) : 0;
    return {find_cxx(), false,
            fmt::format("{} {} -DDROVE_SIMD={} -DDROVE_DIMENSIONS={}", kLibraryFlags, cpu_flags(simd, is_clang_), simd,
                        request.dimensions)};
  }

  RuleSource source_;
  void (*note_)(const std::string&);
  CustomRule rules_;
  bool is_clang_ = false, has_highway_ = false;
  mutable std::mutex mutex_;
  mutable std::list<std::pair<std::string, kernels::SteerKernel>> kernels_;  // Each with its flags.
};

}  // namespace

const CustomRule* load_rules(std::span<const std::filesystem::path> headers, void (*note)(const std::string& message)) {
  if (headers.empty()) return nullptr;
  RuleSource source = read_rule_source(headers);
  // The same text gives the same rules, so that worlds can exchange snapshots. A world may outlive any static object.
  static std::mutex mutex;
  static auto& loaded = *new std::list<LoadedRules>;
  const std::lock_guard lock(mutex);
  for (const LoadedRules& one : loaded) {
    if (one.checksum() == source.checksum) return &one.rules();
  }
  return &loaded.emplace_back(std::move(source), note).rules();
}

const CustomRule* load_rules(const std::vector<std::filesystem::path>& headers) { return load_rules(headers, nullptr); }

}  // namespace drove
