// The text of users' rule headers, joined into one piece. What is compiled is then what was checksummed, even if a file
// changes meanwhile.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "core/columns.h"

namespace drove {

struct RuleSource {
  std::string text;                     // With #line directives, so that messages name the users' files.
  std::vector<std::string> files;       // Those that were given, and those beside them that they include.
  std::vector<std::string> candidates;  // The full names of the structs that have a base, and so may be rules.
  std::vector<std::string> warnings;
  u64 checksum = 0;  // It does not depend on where the files lie.
};

RuleSource read_rule_source(std::span<const std::filesystem::path> headers);

}  // namespace drove
