#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "core/digest.h"
#include "core/fail.h"
#include "io/geo.h"
#include "io/hdf5/recording.h"
#include "viewer/sources/source.h"

namespace drove::viewer {
namespace {

Backdrop draped_backdrop(const Recording& recording, const std::filesystem::path& drape) {
  Backdrop backdrop = recording.backdrop();
  if (!drape.empty() && backdrop.dimensions == 3) bad_input("--drape: a 3D world has no ground to lay it on");
  if (!drape.empty())
    backdrop.drape = geo(drape.string()).read_drape(drape, recording.georeference(), backdrop.extent());
  return backdrop;
}

class ReplaySource final : public Source {
 public:
  ReplaySource(const std::filesystem::path& path, const std::filesystem::path& drape)
      : recording_(path), scenery_(std::make_shared<Scenery>(draped_backdrop(recording_, drape))) {
    if (recording_.frames().empty())
      bad_input("{}: it has no complete frame; wait for one if it is being written, or record the run again",
                path.string());
    load(0);
  }

  bool advance(u32 count) override {
    if (index_ + 1 == frame_count()) return false;
    seek(index_ + count);
    return true;
  }
  double seconds_to_advance() const override {
    const std::vector<FrameEntry>& frames = recording_.frames();
    return std::max((frames.back().time - frames.front().time) / std::max(static_cast<double>(frames.size()) - 1, 1.0),
                    1e-9);
  }
  void rewind() override { seek(0); }
  void seek(size_t frame) override { load(std::min(frame, frame_count() - 1)); }
  size_t frame_count() const override { return recording_.frames().size(); }
  size_t frame() const override { return index_; }
  u32 step_of(size_t frame) const override { return static_cast<u32>(recording_.frames()[frame].step); }
  u32 step() const override { return step_of(index_); }
  double time() const override { return recording_.frames()[index_].time; }
  std::shared_ptr<const Scenery> scenery() override { return scenery_; }

  View view(bool with_neighbors) override {
    if (with_neighbors && neighbors_.empty()) estimate_neighbors();
    const int dimensions = scenery_->backdrop.dimensions;
    View view = {false,
                 dimensions,
                 frame_.ids.size(),
                 size_t{2} * dimensions,
                 bodies_.data(),
                 bodies_.data() + dimensions,
                 frame_.ids.data(),
                 frame_.energies.data(),
                 frame_.species.data(),
                 frame_.fears.empty() ? nullptr : frame_.fears.data(),
                 neighbors_.data(),
                 nullptr};
    for (const auto& [name, values] : own_columns_) view.columns[name].reals = values.data();
    return view;
  }

  // Computes only the statistics that need no neighbor search.
  std::vector<Statistics> statistics() override {
    std::vector<Statistics> all(scenery_->backdrop.species.size());
    for (const u32 species : frame_.species) ++all[species].count;
    for (size_t k = 0; k < frame_.ids.size(); ++k) {
      Statistics& one = all[frame_.species[k]];
      const double share = 1 / static_cast<double>(one.count);
      const double speed = length(Vec3::from(&frame_.velocities[3 * k]));
      one.speed += share * speed;
      for (const auto& [name, values] : own_columns_) one.own[name] += share * values[k];
      one.energy += share * frame_.energies[k];
      one.neighbors += neighbors_.empty() ? 0 : share * neighbors_[k];
      for (int a = 0; a < scenery_->backdrop.dimensions; ++a) {
        one.centroid[a] += share * frame_.positions[3 * k + a];
        one.radius += share * std::pow(frame_.positions[3 * k + a] - scenery_->backdrop.origin[a], 2);
        one.heading[a] += speed > 0 ? share * frame_.velocities[3 * k + a] / speed : 0;
      }
    }
    for (Statistics& one : all) {
      for (int a = 0; a < scenery_->backdrop.dimensions; ++a)
        one.radius -= std::pow(one.centroid[a] - scenery_->backdrop.origin[a], 2);
      one.radius = std::sqrt(std::max(one.radius, 0.0));
      one.polarization = std::hypot(one.heading[0], one.heading[1], one.heading[2]);
    }
    return all;
  }

 private:
  void load(size_t index) {
    const Backdrop& backdrop = scenery_->backdrop;
    frame_ = recording_.read(index);
    for (const std::string& name : recording_.own_columns())
      own_columns_[name] = recording_.read_column<float>(name, index);
    index_ = index;
    bodies_.clear();
    neighbors_.clear();
    for (size_t k = 0; k < frame_.ids.size(); ++k) {
      frame_.species[k] = std::min(frame_.species[k], static_cast<u32>(backdrop.species.size() - 1));
      for (int a = 0; a < backdrop.dimensions; ++a)
        bodies_.push_back(static_cast<float>(frame_.positions[3 * k + a] - backdrop.origin[a]));
      for (int a = 0; a < backdrop.dimensions; ++a) bodies_.push_back(frame_.velocities[3 * k + a]);
    }
  }

  // Estimates each agent's neighbor count from the number of its species in its cell, on a hashed grid with cells one
  // sight wide.
  void estimate_neighbors() {
    const int dimensions = scenery_->backdrop.dimensions;
    const double cells_in_sight = std::numbers::pi * (dimensions == 2 ? 1 : 4.0 / 3);
    std::vector<u32> counts(8 * frame_.ids.size());
    for (size_t k = 0; k < frame_.ids.size(); ++k) {
      u64 hash = frame_.species[k];
      const double sight = scenery_->backdrop.species[frame_.species[k]].sight;
      for (int a = 0; a < dimensions; ++a)
        hash = mix(hash + std::bit_cast<u64>(std::floor(frame_.positions[3 * k + a] / sight)));
      ++counts[neighbors_.emplace_back(hash % counts.size())];
    }
    for (u32& entry : neighbors_) entry = static_cast<u32>((counts[entry] - 1) * cells_in_sight);
  }

  Recording recording_;
  std::shared_ptr<const Scenery> scenery_;
  size_t index_ = 0;
  Frame frame_;
  std::map<std::string, std::vector<float>> own_columns_;
  std::vector<float> bodies_;  // Interleaved positions (relative to the origin) and velocities, as View expects.
  std::vector<u32> neighbors_;
};

}  // namespace

std::unique_ptr<Source> open_recording(const std::filesystem::path& path, const std::filesystem::path& drape) {
  return std::make_unique<ReplaySource>(path, drape);
}

}  // namespace drove::viewer
