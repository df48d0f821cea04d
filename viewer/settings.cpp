#include <algorithm>
#include <glm/gtc/type_ptr.hpp>

#include "core/fail.h"
#include "core/front_end.h"
#include "viewer/render/colors.h"
#include "viewer/viewer.h"

namespace drove::viewer {
namespace {

template <class Enum, class Names>
std::optional<Enum> choice(const std::string& setting, const std::string& given, const Names& names) {
  if (given == "auto") return std::nullopt;
  const auto found = std::ranges::find(names, given);
  if (found == names.end())
    bad_input("{}: unknown name '{}'{}", setting, given, suggest(given, {names.begin(), names.end()}));
  return static_cast<Enum>(found - names.begin());
}

bool is_outside(const std::vector<double>& point, const Backdrop& world) {
  const auto is_beyond = [&](int a) {
    return point[a] < world.origin[a] || point[a] > world.origin[a] + world.size[a];
  };
  return world.has_edges && (is_beyond(0) || is_beyond(1));
}

// Degrees down from level.
double usual_pitch(const Scenery& scenery, Framing framing) {
  if (!scenery.is_flat()) return scenery.backdrop.has_edges ? 16 : -8;  // Under an open sky, look up at the flock.
  if (framing == Framing::kClose) return 24;
  return scenery.is_paved() ? 58 : 40;  // Steep enough to see the floor between the walls.
}

}  // namespace

Settings Settings::from(const PictureRequest& request) {
  const std::string prefix = request.name_prefix;
  const auto check_range = [&](const char* name, std::optional<double> value, kernels::Range range) {
    if (value && !(*value >= range.low && *value <= range.high))
      bad_input("{}{}: {} is out of range; use {:g} to {:g}", prefix, name, *value, range.low, range.high);
  };
  const Viewpoint& view = request.viewpoint;
  for (const int side : request.size) check_range("size", side, {16, 16384});
  check_range("yaw", view.yaw, Viewpoint::kYaws);
  check_range("pitch", view.pitch, Viewpoint::kPitches);
  check_range("distance", view.distance, Viewpoint::kDistances);
  check_range("trails", request.trails, {0, 1e9});
  for (const double coordinate : view.target) check_range("target", coordinate, {-1e15, 1e15});
  if (view.target.size() == 1 || view.target.size() > 3) bad_input("{}target: write X,Y or X,Y,Z", prefix);
  constexpr std::array kFramings = {"auto", "world", "herd", "top", "close"};
  return {.size = {request.size[0], request.size[1]},
          .color = request.color,
          .overlay = choice<Overlay>(prefix + "overlay", request.overlay, overlay_names()),
          .framing = choice<Framing>(prefix + "camera", request.camera, kFramings).value_or(Framing::kAuto),
          .viewpoint = view,
          .follow = request.follow,
          .trail_seconds = request.trails,
          .name_prefix = request.name_prefix};
}

std::vector<std::string> Settings::check(Source& source) const {
  const DisplayOptions display = display_for(source);
  const Backdrop& world = source.scenery()->backdrop;
  std::vector<std::string> warnings;
  if (!viewpoint.target.empty() && is_outside(viewpoint.target, world)) {
    warnings.push_back(fmt::format("{}target lies outside the world, whose middle is {:.0f},{:.0f}; give it in meters",
                                   name_prefix, world.origin[0] + world.size[0] / 2,
                                   world.origin[1] + world.size[1] / 2));
  }
  if (overlay > Overlay::kGrid && !source.field(display.overlay)) {
    warnings.push_back(fmt::format("{}overlay {} shows nothing, because {}", name_prefix,
                                   overlay_names()[static_cast<size_t>(*overlay)],
                                   source.world() != nullptr ? "this scenario has no such field"
                                                             : "a recording holds no fields; use the scenario"));
  }
  if (world.has_flattened_obstacles)
    warnings.emplace_back(
        "some obstacles have too many corners to be given height, and are only painted on the ground");
  return warnings;
}

DisplayOptions Settings::display_for(Source& source) const {
  std::vector<std::string> names(kColoringNames.begin(), kColoringNames.end());
  for (const auto& entry : source.view(false).columns) names.push_back(entry.first);
  DisplayOptions display = {
      std::min(choice<Coloring>(name_prefix + std::string("color"), color, names).value_or(Coloring::kSpecies),
               Coloring::kOwnColumn),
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
  camera.pitch = static_cast<float>(pitch.value_or(usual_pitch(scenery, framing)));
  camera.frame(follow && framing == Framing::kAuto ? Framing::kClose : framing, shot);
  for (size_t a = 0; a < target.size(); ++a)
    camera.target[static_cast<int>(a)] = static_cast<float>(target[a] - scenery.backdrop.origin[a]);
  if (!target.empty() && scenery.is_flat()) camera.target = scenery.on_ground(camera.target);
  if (follow && shot.inspected.found != 0) camera.target = glm::make_vec3(shot.inspected.position.axes);
  camera.distance = static_cast<float>(distance.value_or(camera.distance));
  camera.stay_above(scenery);
}

}  // namespace drove::viewer
