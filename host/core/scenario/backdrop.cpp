#include "core/scenario/backdrop.h"

#include <algorithm>
#include <cmath>

namespace drove {

std::vector<Backdrop::Species> species_of(const Model& model) {
  std::vector<Backdrop::Species> all;
  for (const SpeciesModel& species : model.species)
    all.push_back({species.name, species.count, species.parameters.sight, species.parameters.max_speed, species.look});
  return all;
}

Backdrop backdrop_of(const Model& model) {
  Backdrop backdrop = {model.dimensions(), model.origin, model.size, species_of(model), model.terrain, {}, {}};
  if (!model.obstacles) return backdrop;

  constexpr double kCellsAcross = 1536;
  backdrop.obstacle_extent =
      Extent::covering(model.origin, model.size, std::max(model.size[0], model.size[1]) / kCellsAcross, INFINITY, "");
  const kernels::Raster raster = backdrop.obstacle_extent.raster(model.origin);
  backdrop.obstacles = model.obstacles->touched_cells(0, raster, 0);
  for (int row = 0; row < raster.cells[1]; ++row) {
    for (int column = 0; column < raster.cells[0]; ++column) {
      if (model.obstacles->contains(0, raster.center(column, row))) backdrop.obstacles[raster.index(column, row)] = 1;
    }
  }
  return backdrop;
}

}  // namespace drove
