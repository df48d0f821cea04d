// What drove carries in order to compile users' rules wherever it is installed. cmake/Builtins.cmake fills it in.
#pragma once

#include <span>
#include <string_view>

namespace drove {

struct EmbeddedHeader {
  const char* path;
  std::string_view text;
};

std::span<const EmbeddedHeader> embedded_headers();

// These are the flags of drove's own kernels, separated by spaces. `simd` is the value of a kernels::Simd.
const char* cpu_flags(int simd, bool is_clang);
const char* cuda_flags();

}  // namespace drove
