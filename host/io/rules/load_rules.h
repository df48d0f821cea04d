#pragma once

#include "drove/world.hpp"

namespace drove {

// As the public load_rules. `note` is told before each long compilation, which may be when a world is made or changed.
const CustomRule* load_rules(std::span<const std::filesystem::path> headers, void (*note)(const std::string& message));

}  // namespace drove
