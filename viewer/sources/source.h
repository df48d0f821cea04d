// What the viewer shows: a running world, or a recording.
#pragma once

#include "core/front_end.h"
#include "viewer/sources/overlay.h"
#include "viewer/sources/scenery.h"

namespace drove::viewer {

class Source {
 public:
  virtual ~Source() = default;

  // Advances by `count` steps, or by `count` frames of a recording. Returns false if a recording is already at its end.
  virtual bool advance(u32 count) = 0;
  // The simulated time that `advance(1)` usually covers.
  virtual double seconds_to_advance() const = 0;
  virtual void rewind() = 0;
  virtual u32 step() const = 0;
  virtual double time() const = 0;

  // `with_neighbors` also fills in View::neighbors, at extra cost.
  virtual View view(bool with_neighbors) = 0;
  virtual std::vector<Statistics> statistics() = 0;
  virtual std::shared_ptr<const Scenery> scenery() = 0;
  // Null if the source has no such field.
  virtual std::shared_ptr<const FieldImage> field(Overlay /*overlay*/) { return nullptr; }

  // Null for a recording.
  virtual World* world() { return nullptr; }
  // These apply only to a recording. `frame_count` is 0 for a running world.
  virtual size_t frame_count() const { return 0; }
  virtual size_t frame() const { return 0; }
  virtual u32 step_of(size_t /*frame*/) const { return 0; }
  virtual void seek(size_t /*frame*/) {}
};

std::unique_ptr<Source> open_world(const Scenario& scenario, const Options& options);
// The world must outlive the source.
std::unique_ptr<Source> borrow_world(World& world);
// An image in `drape` replaces any that the recording holds.
std::unique_ptr<Source> open_recording(const std::filesystem::path& path, const std::filesystem::path& drape);

}  // namespace drove::viewer
