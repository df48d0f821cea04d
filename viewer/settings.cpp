#include <algorithm>
#include <glm/gtc/type_ptr.hpp>

#include "core/fail.h"
#include "core/front_end.h"
#include "viewer/render/colors.h"
#include "viewer/viewer.h"

namespace drove::viewer {
namespace {

template <class Enum, class Names>
std::optional<Enum> choice(const char* flag, const std::string& given, const Names& names) {
  if (given == "auto") return std::nullopt;
  const auto found = std::ranges::find(names, given);
  if (found == names.end())
    bad_input("{}: unknown name '{}'{}", flag, given, suggest(given, {names.begin(), names.end()}));
  return static_cast<Enum>(found - names.begin());
}

void check_range(const char* flag, std::optional<double> value, double low, double high) {
  if (value && !(*value >= low && *value <= high))
    bad_input("{}: {} is out of range; use {:g} to {:g}", flag, *value, low, high);
}

}  // namespace

Settings Settings::from(const PictureRequest& request) {
  const Viewpoint& view = request.viewpoint;
  for (const int side : request.size) check_range("--size", side, 16, 16384);
  check_range("--yaw", view.yaw, -360, 360);
  check_range("--pitch", view.pitch, -89, 90);
  check_range("--distance", view.distance, 1e-3, 1e10);
  check_range("--trails", request.trails, 0, 1e9);
  for (const double coordinate : view.target) check_range("--target", coordinate, -1e15, 1e15);
  if (view.target.size() == 1 || view.target.size() > 3) bad_input("--target: write X,Y or X,Y,Z");
  return {{request.size[0], request.size[1]},
          request.color,
          choice<Overlay>("--overlay", request.overlay, overlay_names()),
          choice<Framing>("--camera", request.camera, std::array{"auto", "world", "herd", "top", "close"})
              .value_or(Framing::kAuto),
          view,
          request.follow,
          request.trails};
}

DisplayOptions Settings::display_for(Source& source) const {
  std::vector<std::string> names(kColoringNames.begin(), kColoringNames.end());
  for (const auto& entry : source.view(false).columns) names.push_back(entry.first);
  DisplayOptions display = {
      std::min(choice<Coloring>("--color", color, names).value_or(Coloring::kSpecies), Coloring::kOwnColumn),
      overlay.value_or(source.world() != nullptr ? default_overlay(*model_of(*source.world())) : Overlay::kNone),
      {},
      color,
      trail_seconds};
  if (follow) display.query = {.by = Query::By::kId, .id = *follow};
  return display;
}

Viewpoint Settings::viewpoint_in(const Scenery& scenery) const {
  if (framing != Framing::kAuto || follow) return viewpoint;
  const Viewpoint& usual = scenery.backdrop.viewpoint;
  return {viewpoint.yaw ? viewpoint.yaw : usual.yaw, viewpoint.pitch ? viewpoint.pitch : usual.pitch,
          viewpoint.distance ? viewpoint.distance : usual.distance,
          viewpoint.target.empty() ? usual.target : viewpoint.target};
}

void Settings::aim(Camera& camera, const Shot& shot) const {
  const Scenery& scenery = *shot.scenery;
  const auto [yaw, pitch, distance, target] = viewpoint_in(scenery);
  camera.yaw = static_cast<float>(yaw.value_or(scenery.is_flat() ? 0 : 25));
  camera.pitch = static_cast<float>(pitch.value_or(!scenery.is_flat()           ? (scenery.backdrop.has_edges ? 16 : -8)
                                                   : framing == Framing::kClose ? 24
                                                                                : 40));
  camera.frame(follow && framing == Framing::kAuto ? Framing::kClose : framing, shot);
  for (size_t a = 0; a < target.size(); ++a)
    camera.target[static_cast<int>(a)] = static_cast<float>(target[a] - scenery.backdrop.origin[a]);
  if (!target.empty() && scenery.is_flat()) camera.target = scenery.on_ground(camera.target);
  if (follow && shot.inspected.found != 0) camera.target = glm::make_vec3(shot.inspected.position.axes);
  camera.distance = static_cast<float>(distance.value_or(camera.distance));
  camera.stay_above(scenery);
}

}  // namespace drove::viewer
