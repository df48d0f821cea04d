// The results of `drove bench`, as text, a table and a plot.
#pragma once

#include "cli/json.h"
#include "io/plot.h"

namespace drove::cli {

std::string heading(const Json& machine);
std::string line_of(const Json& result);
std::string to_csv(const Json& results);
Plot to_plot(const Json& report, bool by_threads);

}  // namespace drove::cli
