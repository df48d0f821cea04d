// A recording's header, and reading a recording back.
#pragma once

#include <map>

#include "core/backdrop.h"
#include "io/hdf5/file.h"

namespace drove {

inline constexpr Format kRecordingFormat = {"drove recording", 1};

void write_recording_header(Hdf5Writer& file, const Model& model);
// The data set "terrain", which a checkpoint may have too. The one that is read still needs Terrain::finish.
void write_terrain(Hdf5Writer& file, const Terrain& terrain);
Terrain read_terrain(const Hdf5Reader& file);

// The agents of one frame, in id order. Positions and velocities have three components, even in 2D.
struct Frame {
  std::vector<u32> ids, species;
  std::vector<double> positions;
  std::vector<float> velocities, energies, fears;
};

class Recording {
 public:
  explicit Recording(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  const std::vector<FrameEntry>& frames() const { return frames_; }
  Frame read(size_t index) const;
  // The names of the other state that rules kept, and one of those in a frame.
  std::vector<std::string> own_columns() const;
  bool holds_floats(const std::string& column) const { return file_->holds_floats("agents/" + column); }
  template <class T>
  std::vector<T> read_column(const std::string& name, size_t index) const {
    return file_->read<T>("agents/" + name, frames_.at(index).first, frames_[index].count);
  }
  std::vector<std::string> species() const { return file_->texts("species/name"); }
  std::string scenario() const { return file_->text("scenario"); }
  std::string crs() const { return file_->text("crs"); }
  Georeference georeference() const;
  // The ids that a table gave as text, by the agent's number.
  std::map<u32, std::string> labels() const;
  int dimensions() const;
  Coordinates size() const;
  Backdrop backdrop() const;

 private:
  std::filesystem::path path_;  // Absolute.
  std::unique_ptr<Hdf5Reader> file_;
  std::vector<FrameEntry> frames_;
};

}  // namespace drove
