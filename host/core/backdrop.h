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

  // Recordings store the values of these two enumerations.
  enum Cover : std::uint8_t { kOpen, kBlocked, kWater };
  struct Outline {
    // A kHole is in the last kSolid before it.
    enum class Kind : u32 { kSolid, kHole, kExit, kLine, kArea, kSource };
    Kind kind;
    float height;                          // In meters. Only for solids and their holes.
    std::vector<kernels::Point> vertices;  // Relative to the world's origin.
  };

  int dimensions = 2;
  Coordinates origin = {}, size = {};
  std::vector<Species> species;
  std::shared_ptr<const Terrain> terrain;
  Extent obstacle_extent;
  // The Cover of each cell of `obstacle_extent`, as the first species meets it. Empty without obstacles.
  std::vector<std::uint8_t> obstacles;
  std::vector<Outline> outlines = {};
  Drape drape = {};
  Viewpoint viewpoint = {};
  bool has_edges = true;
  bool has_flattened_obstacles = false;  // Some were too intricate for `outlines`. Recordings do not store this.

  Extent extent() const { return {1, 1, {origin[0], origin[1]}, {size[0], size[1]}}; }
};

std::vector<Backdrop::Species> species_of(const Model& model);
Backdrop backdrop_of(const Model& model);

}  // namespace drove
