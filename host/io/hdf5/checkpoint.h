// Checkpoints: a world's whole state in an HDF5 file, from which a run can resume. docs/formats.md has the layout.
#pragma once

#include "core/front_end.h"
#include "core/scenario/differences.h"
#include "io/hdf5/file.h"

namespace drove {

inline constexpr Format kCheckpointFormat = {"drove checkpoint", 1};

// Under MPI every rank must call this, but only rank 0 writes the file.
void write_checkpoint(const World& world, const std::filesystem::path& path);

class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& path);

  Scenario scenario() const;
  u32 step() const { return progress_.step; }
  size_t agents() const { return file_->rows("agents/id"); }

  // Throws unless `loaded`, which may be null, has every user's rule that the saved run had.
  void check_rules(const CustomRule* loaded) const;
  // Returns a message for each key whose value differs between the saved scenario and `model`, and one if its files
  // are now read differently.
  std::vector<std::string> changes_in(const Model& model) const;
  // Throws if `model` differs in a setting that the saved state depends on, such as the seed or the world's size.
  World resume(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster = nullptr) const;

 private:
  // The facts that may differ only because an earlier release read the scenario's files wrongly.
  std::vector<Difference> corrections_in(const Model& model) const;
  void check_fit(const Model& model) const;
  void read_agents(const Model& model, bool has_new_ground, const RowSink& sink) const;

  std::string name_;
  std::unique_ptr<Hdf5Reader> file_;
  std::string scenario_, facts_;
  Progress progress_;
  u64 agents_digest_ = 0;
};

}  // namespace drove
