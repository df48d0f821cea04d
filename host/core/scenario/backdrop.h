// What a picture of a world needs besides its agents. A recording carries it, so that it plays without the scenario's
// files.
#pragma once

#include "core/scenario/model.h"

namespace drove {

struct Backdrop {
  struct Species {
    std::string name;
    u32 count;
    float sight, max_speed;
    Look look;
  };

  int dimensions = 2;
  Coordinates origin = {}, size = {};
  std::vector<Species> species;
  std::shared_ptr<const Terrain> terrain;
  Extent obstacle_extent;
  std::vector<std::uint8_t> obstacles;  // Of the first species; empty if there are none.
};

std::vector<Backdrop::Species> species_of(const Model& model);
Backdrop backdrop_of(const Model& model);

}  // namespace drove
