// Picks what a rule's author needs out of a compiler's pages of messages.
#pragma once

#include <string>
#include <vector>

namespace drove {

// The first error in the output of GCC, Clang or nvcc, placed at the line of one of `files` that led to it.
std::string explain_failure(const std::string& log, const std::vector<std::string>& files);

}  // namespace drove
