// Parses TOML text into a tree of values.
#pragma once

#include <string>
#include <string_view>

#include "drove/value.hpp"

namespace drove {

Value parse_toml(std::string_view text, const std::string& file);
// One value, as on a command line. A bare word is taken as text.
Value parse_value(const std::string& text, const std::string& source);

}  // namespace drove
