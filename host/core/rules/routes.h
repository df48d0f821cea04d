// The shortest way around the obstacles, from everywhere to each target of a goal.
#pragma once

#include "core/scenario/model.h"

namespace drove {

struct Routes {
  kernels::Navigation layout;  // Without its pointers.
  std::vector<kernels::u32> roots;
  std::vector<kernels::NavigationSplit> splits;
  std::vector<kernels::NavigationCell> cells;  // One whole field for each target, in order.
  // If asked for: the corners on the way to each waypoint from the one before it. Those for the first are from the
  // start, and a last entry leads back to the first.
  std::vector<std::vector<kernels::Point>> corners;

  // The kernels' view; see CellIndex::lists.
  template <class Place = decltype(kOnHost)>
  kernels::Navigation navigation(const Place& place = kOnHost) const {
    kernels::Navigation result = layout;
    result.roots = place(roots);
    result.splits = place(splits);
    result.cells = place(cells);
    return result;
  }
};

// `where` starts the error if the fields would be too large.
Routes find_routes(const Model& model, u32 species, bool with_corners, const std::string& where);

}  // namespace drove
