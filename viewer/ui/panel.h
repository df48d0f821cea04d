// The side panel, the inspector and messages.
#pragma once

#include "viewer/ui/tuning.h"

namespace drove::viewer {

void draw_panels(Session& session, Tuning& tuning);

}  // namespace drove::viewer
