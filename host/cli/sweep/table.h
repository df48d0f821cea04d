// A sweep's results. The CSV file is also a journal: each finished run is appended, so that a restart can skip it.
#pragma once

#include "cli/measurements.h"
#include "cli/sweep/plan.h"
#include "io/output_file.h"

namespace drove::cli {

class SweepTable {
 public:
  // Loads the runs that are already in the file. If it holds anything other than runs of this sweep, this throws and
  // says what differs.
  SweepTable(std::string path, const SweepPlan& plan, std::vector<std::string> columns);

  // Empty for a run that is still to do.
  const std::vector<Measurements>& results() const { return results_; }
  std::vector<std::uint32_t> waiting() const;
  void add(size_t run, Measurements result);
  // Rewrites the file in the order of the plan. A stream is written only now.
  void finish() const { write_file(path_, text()); }

 private:
  using Fields = std::vector<std::string_view>;

  std::vector<std::string> keys() const;
  std::vector<std::string> values(size_t run) const;
  std::string header() const;
  std::string rows(size_t run) const;
  std::string text() const;
  void read_journal();
  std::string why_header_differs(std::string_view text) const;
  std::string why_row_differs(const Fields& row) const;

  std::string path_;
  const SweepPlan& plan_;
  std::vector<std::string> columns_;
  std::vector<Measurements> results_;
  std::optional<OutputFile> journal_;
};

}  // namespace drove::cli
