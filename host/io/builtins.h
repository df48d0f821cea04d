// The scenarios that are built into the program: examples/scenarios, and bench/scenes as "bench/NAME".
#pragma once

#include <algorithm>
#include <span>
#include <string>

namespace drove {

struct Builtin {
  std::string_view name, text;

  bool is_benchmark() const { return name.starts_with("bench/"); }
  // The first line, which is a comment.
  std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

std::span<const Builtin> builtins();
inline bool is_builtin(std::string_view name) { return std::ranges::count(builtins(), name, &Builtin::name) > 0; }
// Throws an input error for an unknown name.
const Builtin& builtin_named(const std::string& name);

}  // namespace drove
