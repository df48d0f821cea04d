#include <glm/gtc/type_ptr.hpp>

#include "core/front_end.h"
#include "viewer/viewer.h"

namespace drove::viewer {

DisplayOptions Settings::display_for(Source& source) const {
  const bool grazes = source.world() != nullptr && device_food(*source.world()).levels != nullptr;
  // Where single agents cannot be told apart, their headings show the herds.
  const bool is_sea = source.scenery()->backdrop.species.size() == 1 && source.view(false).count > 50'000;
  DisplayOptions display = {coloring.value_or(is_sea ? Coloring::kHeading : Coloring::kSpecies),
                            overlay.value_or(grazes ? Overlay::kFood : Overlay::kNone),
                            {}};
  if (follow) display.query = {.by = Query::By::kId, .id = *follow};
  return display;
}

void Settings::aim(Camera& camera, const Shot& shot) const {
  const Scenery& scenery = *shot.scenery;
  camera.yaw = static_cast<float>(yaw.value_or(scenery.is_flat() ? 0 : 25));
  camera.pitch = static_cast<float>(pitch.value_or(!scenery.is_flat() ? 16 : framing == Framing::kClose ? 24 : 40));
  camera.frame(follow && framing == Framing::kAuto ? Framing::kClose : framing, shot);
  for (size_t a = 0; a < target.size(); ++a)
    camera.target[static_cast<int>(a)] = static_cast<float>(target[a] - scenery.backdrop.origin[a]);
  if (!target.empty() && scenery.is_flat()) camera.target = scenery.on_ground(camera.target);
  if (follow && shot.inspected.found != 0) camera.target = glm::make_vec3(shot.inspected.position.axes);
  camera.distance = static_cast<float>(distance.value_or(camera.distance));
  camera.stay_above(scenery);
}

}  // namespace drove::viewer
