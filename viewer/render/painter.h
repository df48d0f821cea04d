// Captures a source's state for drawing: the agents go straight into a mapped OpenGL buffer, and the rest into a Shot.
#pragma once

#include "core/buffers.h"
#include "viewer/render/cuda_link.h"
#include "viewer/sources/source.h"

namespace drove::viewer {

// A mapped sprite buffer, in host or GPU memory.
struct Canvas {
  Sprite* sprites = nullptr;
  size_t capacity = 0;
  bool on_device = false;
};

struct DisplayOptions {
  Coloring coloring = Coloring::kSpecies;
  Overlay overlay = Overlay::kNone;
  Query query;
  std::string column = {};  // For Coloring::kOwnColumn.
};

// Everything but the sprites that is needed to draw one frame, so that drawing never touches the source.
struct Shot {
  size_t count = 0;  // Agents. If this exceeds the canvas's capacity, no sprites were written.
  u32 step = 0;
  double time = 0;
  size_t frame = 0, frame_count = 0;
  DisplayOptions display;
  Inspected inspected;
  std::shared_ptr<const Scenery> scenery;
  std::shared_ptr<const Model> model;  // Null in a replay.
  std::shared_ptr<const FieldImage> field;
  std::vector<Backdrop::Species> species;
  std::vector<Statistics> statistics;     // Filled in by the caller; may be from an earlier step.
  std::vector<std::string> columns = {};  // Those that users' rules keep.
};

class Painter {
 public:
  // `options` must have every "auto" resolved.
  explicit Painter(const Options& options);

  // Null on the CPU.
  CudaLink* cuda() const { return cuda_.get(); }
  Shot paint(Source& source, const DisplayOptions& display, const Canvas& canvas);

 private:
  PaintJob prepare(const View& view, const Shot& shot);
  void run(const PaintJob& job, PaintJob::Pass pass);

  int threads_;
  std::unique_ptr<Device> device_;
  std::unique_ptr<CudaLink> cuda_;
  std::shared_ptr<const Scenery> scenery_;
  Buffer<float> heights_;
  Buffer<Bank> banks_;
  Buffer<Inspected> inspected_;
  Buffer<Sprite> staging_;
  double last_time_ = 0;
};

}  // namespace drove::viewer
