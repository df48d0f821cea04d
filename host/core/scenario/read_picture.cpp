// Reads the scenario's [picture].
#include "core/scenario/model_parts.h"

namespace drove {

void read_picture(Model& model, Section& top) {
  Section picture = top.section("picture");
  model.viewpoint = {picture.optional_number("yaw", Viewpoint::kYaws),
                     picture.optional_number("pitch", Viewpoint::kPitches),
                     picture.optional_number("distance", Viewpoint::kDistances)};
  if (const std::optional<Coordinates> target = picture.point("target", model.dimensions()))
    model.viewpoint.target.assign(target->begin(), target->begin() + model.dimensions());
  if (Section drape = picture.section("drape"); drape.exists()) {
    if (model.dimensions() == 3) drape.refuse("", "a 3D world has no ground to lay it on; remove it");
    model.drape = existing_file(model, drape, "file");
    drape.finish();
    model.inputs.push_back({drape.path()});
    model.inputs.back().add(model.drape);
  }
  picture.finish();
}

}  // namespace drove
