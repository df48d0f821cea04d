// The file beside a sweep's table that holds what its runs were made from. The table's own fingerprints show that
// something has changed, and this file serves only to say what.
#pragma once

#include "cli/sweep/plan.h"

namespace drove::cli {

// Empty if the table goes to a stream.
std::string facts_path(const std::string& table);
void write_facts(const std::string& table, const SweepPlan& plan);
// Nothing if the file is missing or damaged, or does not know that run.
std::optional<Facts> read_facts(const std::string& table, std::string_view fingerprint, std::uint64_t seed);

}  // namespace drove::cli
