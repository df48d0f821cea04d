// Users' rules as the library sees them. drove_add_rule() in CMake makes this from one rule, and load_rules from the
// rules of several headers.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "kernels/rules/rule_type.h"
#include "kernels/step/steer_kernel.h"

namespace drove {

struct KernelRequest {
  kernels::Features features;
  int dimensions;
  bool needs_large_stack;
  kernels::Simd simd;
  int architecture;  // Of the GPU, such as 89 for sm_89. Zero for the CPU.
};

// Makes the fused kernels of loaded rules, each when a world first needs it.
class RuleCompiler {
 public:
  virtual ~RuleCompiler() = default;
  // The result lasts as long as the program. Throws drove::Error if the rules do not compile.
  virtual const kernels::SteerKernel& kernel_for(const KernelRequest& request) const = 0;
  // Empty if it can compile for a GPU.
  virtual std::string problem_with_cuda() const = 0;
  virtual std::vector<std::string> warnings() const = 0;
  // Of the rules' source text.
  virtual kernels::u64 checksum() const = 0;
};

struct CustomRule {
  // Of the kernel headers that the rule was compiled from. It must stay the first member, because nothing else here
  // can be trusted until it has been compared with the library's.
  kernels::u64 headers_checksum = 0;
  std::array<kernels::RuleType, kernels::kMaxCustomRules> types = {};
  size_t count = 0;
  kernels::SteerKernel kernel;  // Only if there is no compiler.
  const RuleCompiler* compiler = nullptr;

  template <class R>
  void add() {
    static_assert(std::is_trivially_copyable_v<R> && sizeof(kernels::Setup<R>) <= kernels::kMaxCustomRuleBytes &&
                      alignof(kernels::Setup<R>) <= 16,
                  "a rule is copied to the GPU, so it must be plain data of at most 240 bytes");
    static_assert(kernels::has_valid_place<R>(kernels::AllRules()), "kBefore must be the name of a built-in rule");
    static_assert(std::is_same_v<typename R::Stages, kernels::TypeList<>>,
                  "only a built-in rule can have Stages, so this one cannot be copied");
    types[count++] = kernels::rule_type<R>();
  }
  std::span<const kernels::RuleType> all() const { return {types.data(), count}; }
};

// Of the kernel headers that the library was compiled from.
kernels::u64 library_headers_checksum();

}  // namespace drove
