// A world's whole state in a file. docs/formats.md has the layout.
#pragma once

#include "core/front_end.h"
#include "io/hdf5/file.h"

namespace drove {

inline constexpr Format kCheckpointFormat = {"drove checkpoint", 1};

// With a cluster every rank calls this, and rank 0 writes.
void write_checkpoint(const World& world, const std::filesystem::path& path);

class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& path);

  const std::string& scenario() const { return scenario_; }
  u32 step() const { return progress_.step; }
  size_t agents() const { return file_.rows("agents/id"); }

  // A line for each key that differs from the saved scenario's.
  std::vector<std::string> changes_in(const Model& model) const;
  // Refuses a model that the state does not fit.
  World resume(const std::shared_ptr<const Model>& model, const Options& options, Cluster* cluster = nullptr) const;

 private:
  void check_fit(const Model& model) const;
  void read_agents(const Model& model, const RowSink& sink) const;

  std::string name_;
  Hdf5Reader file_;
  std::string scenario_, facts_;
  Progress progress_;
  u64 agents_digest_ = 0;
};

}  // namespace drove
