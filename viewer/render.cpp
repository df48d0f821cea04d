// Pictures and films in files, and pictures in memory.
#include <algorithm>
#include <mutex>

#include "core/fail.h"
#include "core/guarded.h"
#include "viewer/frame_renderer.h"
#include "viewer/render/film.h"

namespace drove::viewer {
namespace {

void check_followed(FrameRenderer& frames, const Settings& settings) {
  if (settings.follow && frames.paint(settings).inspected.found == 0)
    bad_input("{}follow: there is no agent with id {}; ids count from 0", settings.name_prefix, *settings.follow);
}

// Takes the steps before a single picture. It paints only those that the picture's trails and banking birds depend on.
void lead_up_to_still(Source& source, FrameRenderer& frames, const Settings& settings, const RenderJob& job) {
  constexpr u32 kStepsBetweenProgress = 8;
  constexpr u32 kStepsToBank = 3;
  const u32 banking = source.scenery()->is_flat() ? 0 : kStepsToBank;
  const double seconds_per_step = source.seconds_to_advance();
  const auto trailing = static_cast<u32>(std::min<double>(settings.trail_seconds / seconds_per_step + 0.5, job.steps));
  const u32 painted = std::max(banking, trailing);
  for (u32 done = 0; done < job.steps && job.progress(done);) {
    const u32 left = job.steps - done;
    u32 count = left <= banking ? 1 : std::clamp(trailing / kMarksInTrail, 1U, left - banking);
    if (left > painted) count = std::min(left - painted, source.world() != nullptr ? kStepsBetweenProgress : left);
    if (left <= painted) frames.paint(settings);
    source.advance(count);
    done += count;
  }
}

// Dear ImGui's current context and the OpenGL functions are global.
std::mutex studio_mutex;

class OwnStudio final : public Studio {
 public:
  explicit OwnStudio(World& world) : source_(borrow_world(world)) {}
  ~OwnStudio() override {
    const std::lock_guard lock(studio_mutex);
    frames_.reset();
  }

  std::vector<std::string> check(const PictureRequest& request) override {
    return guarded([&] { return Settings::from(request).check(*source_); });
  }

  std::vector<std::uint8_t> take(const PictureRequest& request) override {
    Settings settings = Settings::from(request);
    settings.options = options_of(*source_->world());
    settings.notify = [](const std::string& /*message*/) {};
    const std::lock_guard lock(studio_mutex);
    return guarded([&] {
      if (!painter_) painter_.emplace(settings.options);
      if (std::exchange(size_, settings.size) != settings.size || !frames_) {
        frames_.reset();
        frames_.emplace(*source_, *painter_, settings);
      }
      // The next call may come from another thread.
      const auto let_go = [](const Offscreen* screen) { screen->let_go(); };
      const std::unique_ptr<const Offscreen, decltype(let_go)> current(&frames_->screen(), let_go);
      check_followed(*frames_, settings);
      return frames_->take(settings, request.has_legend, true);
    });
  }

  std::string take_png(const PictureRequest& request) override {
    return encode_png({request.size[0], request.size[1]}, take(request));
  }

 private:
  std::unique_ptr<Source> source_;
  std::optional<Painter> painter_;  // It holds the trails, which outlast a change of size.
  glm::ivec2 size_ = {};
  std::optional<FrameRenderer> frames_;
};

}  // namespace

std::unique_ptr<Studio> open_studio(World& world) { return std::make_unique<OwnStudio>(world); }

void render(Source& source, const Settings& settings, const RenderJob& job) {
  const std::unique_ptr<Film> film = open_film(job.out, settings.size, job.frames_per_second);
  Painter painter(settings.options);
  FrameRenderer frames(source, painter, settings);
  check_followed(frames, settings);
  if (film->is_still()) lead_up_to_still(source, frames, settings, job);
  film->add(frames.take(settings, job.with_legend, film->is_still()));
  for (u32 done = 0; !film->is_still() && done < job.steps && job.progress(done);) {
    const u32 count = std::min(job.every, job.steps - done);
    source.advance(count);
    done += count;
    film->add(frames.take(settings, job.with_legend, false));
  }
  job.progress(job.steps);
  film->finish();
}

}  // namespace drove::viewer
