// The output files of `drove run`.
#pragma once

#include "cli/console.h"
#include "cli/facts.h"
#include "cli/files/guard.h"
#include "io/hdf5/recorder.h"
#include "io/output_file.h"

namespace drove::cli {

// With a cluster, every rank makes the same calls and rank 0 writes.
class Outputs {
 public:
  // Validates the output paths, so that a bad one fails before the run and not after it. The scenario's files are still
  // to be declared to the guard that this returns.
  static FileGuard check(const RunArguments& arguments);
  // The flags that decide which collective calls are made.
  static Facts facts(const RunArguments& arguments);

  Outputs(const RunArguments& arguments, World& world);

  // How many steps may be taken before the next sample or checkpoint is due.
  std::uint32_t steps_until_due() const;
  void write_due();
  // Writes the final outputs. Without MPI, if one fails, the others are still written before the error is rethrown.
  void finish();

 private:
  void sample();
  // Collective.
  bool first_rank_says(bool answer) const;
  bool is_time_to_save() const;
  void save();
  void write_table() const;
  void write_passages() const;
  void write_map() const;

  const RunArguments& arguments_;
  World& world_;
  bool writes_;
  std::uint32_t sample_every_, checkpoint_every_, last_sampled_ = 0;
  bool saves_by_time_ = false;
  Stopwatch since_saving_;
  double seconds_to_save_ = 0;  // What the last checkpoint took, or an estimate for the first.
  std::optional<Recorder> recorder_;
  std::optional<OutputFile> statistics_;
  Extent map_extent_;
};

}  // namespace drove::cli
