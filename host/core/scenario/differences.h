// Says how two scenarios, or two other tables of settings, differ.
#pragma once

#include <string>
#include <vector>

#include "drove/value.hpp"

namespace drove {

struct Difference {
  std::string key, first, second;  // The values are TOML, or "not set".
};

// In the order of the keys. The paths of files are left out, because files may have moved.
std::vector<Difference> differences(const Value& first, const Value& second);

}  // namespace drove
