// A sweep's results. Their CSV is also the journal: a finished run is appended at once, and a second start finds it.
#pragma once

#include "cli/measurements.h"
#include "cli/sweep/plan.h"
#include "io/output_file.h"

namespace drove::cli {

class SweepTable {
 public:
  // Takes up the runs that the file holds, and refuses a file that holds anything else.
  SweepTable(std::string path, const SweepPlan& plan, std::vector<std::string> columns);

  // Empty for a run that is still to do.
  const std::vector<Measurements>& results() const { return results_; }
  std::vector<std::uint32_t> waiting() const;
  void add(size_t run, Measurements result);
  // Rewrites the file in the order of the plan.
  void finish() const { write_file(path_, text()); }

 private:
  std::string header() const;
  std::string rows(size_t run) const;
  std::string text() const;
  void read_journal();

  std::string path_;
  const SweepPlan& plan_;
  std::vector<std::string> columns_;
  std::vector<Measurements> results_;
  std::optional<OutputFile> journal_;
};

}  // namespace drove::cli
