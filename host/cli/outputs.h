// The output files of `drove run`.
#pragma once

#include "cli/commands.h"
#include "io/hdf5/recorder.h"

namespace drove::cli {

// With a cluster, every rank makes the same calls and rank 0 writes.
class Outputs {
 public:
  // Validates the output paths, so that a bad one fails before the run and not after it.
  static void check(const RunArguments& arguments);

  Outputs(const RunArguments& arguments, World& world);

  // How many steps may be taken before the next sample or checkpoint is due.
  std::uint32_t steps_until_due() const;
  void write_due();
  // Writes the final outputs. Without MPI, if one fails, the others are still written before the error is rethrown.
  void finish();

 private:
  void sample();
  void write_table() const;
  void write_map() const;

  const RunArguments& arguments_;
  World& world_;
  bool writes_;
  std::uint32_t sample_every_, checkpoint_every_, last_sampled_ = 0;
  std::optional<Recorder> recorder_;
  std::optional<OutputFile> statistics_;
  Extent map_extent_;
};

}  // namespace drove::cli
