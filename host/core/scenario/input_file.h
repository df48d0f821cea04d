// What a scenario has read from one of its files.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace drove {

struct InputFile {
  std::string key;  // The table that names it, such as terrain, obstacles.0 or species.deer.
  // The file itself, and then any others that were read with it, such as a Shapefile's parts.
  std::vector<std::filesystem::path> paths;
  std::uint64_t checksum = 0;  // Of the heights, shapes or agents, and not of the bytes.

  // Adds a file, and those beside it that belong to it.
  void add(const std::filesystem::path& path);
};

}  // namespace drove
