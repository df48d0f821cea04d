// What the viewer needs to draw a world, apart from its agents. Recordings store it, so that they can be replayed
// without the scenario's files.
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
  // Nonzero for each cell of `obstacle_extent` that is blocked to the first species. Empty without obstacles.
  std::vector<std::uint8_t> obstacles;
};

std::vector<Backdrop::Species> species_of(const Model& model);
Backdrop backdrop_of(const Model& model);

}  // namespace drove
