// Chooses an output's format by the ending of its name.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>

namespace drove::cli {

// What a flag can write, such as {".svg", ".png"}. The first is the format of a file with any other ending.
using Endings = std::initializer_list<std::string_view>;

// One of `endings`. Case does not count, and .tiff and .hdf5 stand for .tif and .h5.
std::string format_of(const std::filesystem::path& path, Endings endings);
// Warns if the name promises a well-known format that is not among `endings`.
void check_ending(const std::string& flag, const std::filesystem::path& path, Endings endings);

}  // namespace drove::cli
