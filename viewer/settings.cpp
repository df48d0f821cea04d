#include <glm/gtc/type_ptr.hpp>

#include "core/front_end.h"
#include "viewer/viewer.h"

namespace drove::viewer {

DisplayOptions Settings::display_for(Source& source) const {
  // With so many agents that single ones cannot be told apart, coloring by heading makes the herds visible.
  const bool is_mass = source.scenery()->backdrop.species.size() == 1 && source.view(false).count > 50'000;
  DisplayOptions display = {
      coloring.value_or(is_mass ? Coloring::kHeading : Coloring::kSpecies),
      overlay.value_or(source.world() != nullptr ? default_overlay(*model_of(*source.world())) : Overlay::kNone),
      {},
      column};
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
