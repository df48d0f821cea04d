#include <algorithm>

#include "core/fail.h"
#include "viewer/render/film.h"
#include "viewer/render/offscreen.h"
#include "viewer/render/renderer.h"
#include "viewer/render/sprite_buffer.h"
#include "viewer/ui/gui.h"
#include "viewer/viewer.h"

namespace drove::viewer {
namespace {

class FrameRenderer {
 public:
  FrameRenderer(Source& source, const Settings& settings, bool with_legend)
      : source_(source),
        settings_(settings),
        display_(settings.display_for(source)),
        with_legend_(with_legend),
        screen_(settings.size, true, settings.options.device, settings.notify),
        gui_(std::max(static_cast<float>(settings.size.y) / 720, 0.8f)),
        painter_(settings.options),
        interop_{painter_.cuda(), settings.notify} {
    camera_.viewport = settings.size;
    ImGui::GetIO().DisplaySize = {camera_.viewport.x, camera_.viewport.y};
    if (settings.follow && paint().inspected.found == 0)
      bad_input("--follow: there is no agent with id {}; ids count from 0", *settings.follow);
  }

  Shot paint() {
    Shot shot = painter_.paint(source_, display_, sprites_.open(source_.view(false).count, interop_));
    sprites_.close();
    return shot;
  }

  std::vector<std::uint8_t> take(bool is_still) {
    Shot shot = paint();
    // In a video the camera stays fixed if it frames the whole world or a given target. Otherwise it tracks the
    // followed agent, or eases toward the herd.
    const bool tracks = settings_.follow || (settings_.target.empty() && settings_.framing != Framing::kWorld &&
                                             settings_.framing != Framing::kTop);
    const bool has_scale = display_.coloring == Coloring::kDensity || display_.coloring == Coloring::kEnergy ||
                           display_.coloring == Coloring::kOwnColumn;
    if (!aimed_ || tracks || has_scale) shot.statistics = source_.statistics();
    Camera wanted = camera_;
    if (!aimed_ || tracks) settings_.aim(wanted, shot);
    const float ease = is_still || !aimed_ || settings_.follow ? 1 : 0.1f;
    wanted.target = glm::mix(camera_.target, wanted.target, ease);
    wanted.distance = glm::mix(camera_.distance, wanted.distance, ease);
    camera_ = wanted;
    aimed_ = true;

    renderer_.draw(shot, sprites_.name(), camera_, with_legend_);
    Gui::begin_frame();
    if (with_legend_) draw_legend(shot);
    Gui::draw();
    return screen_.read();
  }

 private:
  Source& source_;
  const Settings& settings_;
  DisplayOptions display_;
  bool with_legend_, aimed_ = false;
  Offscreen screen_;
  Gui gui_;
  Renderer renderer_;
  Painter painter_;
  Interop interop_;
  SpriteBuffer sprites_;
  Camera camera_;
};

}  // namespace

void render(Source& source, const Settings& settings, const RenderJob& job) {
  const std::unique_ptr<Film> film = open_film(job.out, settings.size, job.frames_per_second);
  FrameRenderer frames(source, settings, job.with_legend);
  constexpr u32 kStepsBetweenProgress = 8;
  // A bird's roll comes from its turn between paints, so a still also paints these last steps.
  constexpr u32 kStepsToBank = 3;
  if (!film->is_still()) film->add(frames.take(false));
  for (u32 done = 0; done < job.steps && job.progress(done);) {
    const u32 left = job.steps - done;
    u32 count = std::min(job.every, left);
    if (film->is_still())
      count = left <= kStepsToBank
                  ? 1
                  : std::min(left - kStepsToBank, source.world() != nullptr ? kStepsBetweenProgress : left);
    if (film->is_still() && left <= kStepsToBank && !source.scenery()->is_flat()) frames.paint();
    source.advance(count);
    done += count;
    if (!film->is_still()) film->add(frames.take(false));
  }
  if (film->is_still()) film->add(frames.take(true));
  job.progress(job.steps);
  film->finish();
}

}  // namespace drove::viewer
