#pragma once

#include <nlohmann/json.hpp>

namespace drove::cli {

using Json = nlohmann::ordered_json;

// A file's name need not be UTF-8.
inline std::string to_text(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json describe_machine();

}  // namespace drove::cli
