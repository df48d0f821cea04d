#include "viewer/frame_renderer.h"

#include <algorithm>

namespace drove::viewer {

FrameRenderer::FrameRenderer(Source& source, Painter& painter, const Settings& settings)
    : source_(source),
      painter_(painter),
      screen_(settings.size, true, settings.options.device, settings.notify),
      gui_(std::max(static_cast<float>(settings.size.y) / 720, 0.8f)),
      renderer_(settings.options, settings.notify) {
  camera_.viewport = settings.size;
  ImGui::GetIO().DisplaySize = {camera_.viewport.x, camera_.viewport.y};
}

FrameRenderer::~FrameRenderer() { screen_.make_current(); }

Shot FrameRenderer::paint(const Settings& settings) { return painter_.paint(source_, settings.display_for(source_)); }

std::vector<std::uint8_t> FrameRenderer::take(const Settings& settings, bool with_legend, bool is_still) {
  screen_.make_current();
  Shot shot = paint(settings);
  // In a film the camera stays fixed if it frames the whole world or a given target. Otherwise it tracks the followed
  // agent, or eases toward the herd.
  const bool is_first = is_still || !is_aimed_;
  const bool tracks = settings.follow || (settings.viewpoint_in(*shot.scenery).target.empty() &&
                                          settings.framing != Framing::kWorld && settings.framing != Framing::kTop);
  const Coloring coloring = shot.display.coloring;
  const bool has_scale =
      coloring == Coloring::kDensity || coloring == Coloring::kEnergy || coloring == Coloring::kOwnColumn;
  if (is_first || tracks || has_scale) shot.statistics = source_.statistics();
  Camera wanted = camera_;
  if (is_first || tracks) settings.aim(wanted, shot);
  if (!is_first && !settings.follow) {
    wanted.target += 0.9f * (camera_.target - wanted.target);
    wanted.distance += 0.9f * (camera_.distance - wanted.distance);
  }
  camera_ = wanted;
  is_aimed_ = true;

  renderer_.draw(shot, camera_, with_legend);
  gui_.begin_frame();
  if (with_legend) draw_legend(shot, camera_);
  Gui::draw();
  return screen_.read();
}

}  // namespace drove::viewer
