// Says what is wrong with a command line, and what to type instead.
#pragma once

#include <CLI/CLI.hpp>

namespace drove::cli {

std::string explain(const CLI::App& app, const CLI::ParseError& error);

}  // namespace drove::cli
