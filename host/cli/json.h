#pragma once

#include <nlohmann/json.hpp>

namespace drove::cli {

using Json = nlohmann::ordered_json;

// Replaces invalid UTF-8 instead of throwing, because file names can contain it.
inline std::string to_text(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace drove::cli
