// Writes a plot as SVG or PNG.
#pragma once

#include "cli/files/guard.h"
#include "io/plot.h"

namespace drove::cli {

// Declares --plot to the guard. For a PNG, it also checks that ffmpeg can draw one.
void check_plot(FileGuard& guard, const std::string& path);
void write_plot(const std::string& path, const Plot& plot);

}  // namespace drove::cli
