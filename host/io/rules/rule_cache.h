// Compiles users' rules into shared libraries, and keeps those in a folder that only the user can write to.
#pragma once

#include <functional>

#include "io/rules/rule_source.h"

namespace drove {

struct Compilation {
  std::filesystem::path compiler;  // Empty if there is none.
  bool is_cuda;
  std::string flags;  // Separated by spaces.
};

// Each is empty if that compiler is missing.
std::filesystem::path find_cxx();
std::filesystem::path find_nvcc();

// The address of `symbol` in the compiled rules, which stay loaded. `before_compiling` runs unless the cache has them.
void* load_compiled(const RuleSource& source, const Compilation& how, const char* symbol,
                    const std::function<void()>& before_compiling);

}  // namespace drove
