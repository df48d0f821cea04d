// Captures a source's state for drawing, so that the camera can move while the world steps on.
#pragma once

#include <deque>

#include "viewer/compute/workshop.h"
#include "viewer/sources/source.h"

namespace drove::viewer {

struct DisplayOptions {
  Coloring coloring = Coloring::kSpecies;
  Overlay overlay = Overlay::kNone;
  Query query;
  std::string column = {};  // For Coloring::kOwnColumn.
  double trail_seconds = 0;
};

inline constexpr u32 kMarksInTrail = 24;

// Where the agents that have trails were at one moment. An agent always has the same slot.
struct TrailMarks {
  double time;
  std::vector<TrailPoint> points;
};

// Everything that is needed to draw one frame, so that drawing never touches the source.
struct Shot {
  size_t count = 0;  // Agents.
  u32 step = 0;
  double time = 0;
  size_t frame = 0, frame_count = 0;
  DisplayOptions display;
  Inspected inspected;
  std::shared_ptr<const Scenery> scenery;
  std::shared_ptr<const Model> model;  // Null in a replay.
  std::shared_ptr<const FieldImage> field;
  std::vector<Backdrop::Species> species;
  std::vector<Statistics> statistics;                         // Filled in by the caller; may be from an earlier step.
  std::vector<std::string> columns = {};                      // Those that users' rules keep.
  Buffer<Sprite> sprites = {};                                // In the memory of the world's device.
  std::deque<std::shared_ptr<const TrailMarks>> trails = {};  // The latest is last.
  u64 serial = 0;                                             // Differs between the shots of one Painter.
};

class Painter {
 public:
  // `options` must have every "auto" resolved.
  explicit Painter(const Options& options) : workshop_(options), inspected_(workshop_.device(), 1) {}

  Shot paint(Source& source, const DisplayOptions& display);

 private:
  PaintJob prepare(const View& view, const Shot& shot);
  void inspect(PaintJob& job, Shot& shot);
  void extend_trails(const PaintJob& job, Shot& shot);

  Workshop workshop_;
  std::shared_ptr<const Scenery> scenery_;
  Buffer<float> heights_;
  Buffer<Bank> banks_;
  Buffer<Gait> gaits_;
  Buffer<Inspected> inspected_;
  Buffer<TrailPoint> trail_points_;
  std::array<Buffer<Sprite>, 2> sprites_;  // One may still be drawn from while the other is painted.
  std::deque<std::shared_ptr<const TrailMarks>> trails_;
  double last_time_ = 0;
  u64 shots_ = 0;
};

}  // namespace drove::viewer
