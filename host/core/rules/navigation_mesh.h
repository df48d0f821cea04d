// The cells of a navigation field, and the links between those that an agent can walk straight between. See
// kernels/rules/goal/navigation.h for their layout.
#pragma once

#include <span>

#include "core/geometry/obstacles.h"
#include "kernels/rules/goal/navigation.h"

namespace drove {

struct MeshRequest {
  kernels::Walls walls;  // On the host. There may be none.
  kernels::u32 species;
  kernels::Point size;  // Of the world.
  float finest;
  float body_radius;
  std::vector<kernels::Point> landmarks;  // Places besides the walls' corners that need the finest cells.
  double most_cells;
  std::string where;  // For the error past that limit.
};

struct NavigationMesh {
  struct Cell {
    kernels::Point center;
    kernels::Point corner;  // Of the square that it is, or is a part of.
    float side;
    float cost;  // Of a meter's walk through it.
    bool touches_wall;
  };

  kernels::Raster raster;
  std::vector<kernels::u32> roots;
  std::vector<kernels::NavigationSplit> splits;
  std::vector<Cell> cells;
  std::vector<size_t> first_links;  // For each cell, and one more.
  std::vector<kernels::u32> links;

  std::span<const kernels::u32> links_of(kernels::u32 cell) const {
    return {links.data() + first_links[cell], links.data() + first_links[cell + 1]};
  }
  // Appends the cells that overlap a box. Beyond the world's edge, those at the edge count.
  void find_cells(kernels::Point low, kernels::Point high, std::vector<kernels::u32>& found) const;
};

NavigationMesh build_mesh(const MeshRequest& request);

}  // namespace drove
