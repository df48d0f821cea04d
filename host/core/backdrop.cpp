#include "core/backdrop.h"

#include <algorithm>
#include <cmath>

#include "core/source_plan.h"
#include "kernels/math/random.h"

namespace drove {
namespace {

using OutlineKind = Backdrop::Outline::Kind;

// A vertex takes about 1 kB to draw. Obstacles with more than this many are only painted on the ground.
constexpr size_t kMostSolidVertices = 1 << 18;
constexpr int kSidesOfCircle = 24;

// Each run of blocked cells in a row, grown northward while the next row has the same run. It gives up once there are
// more than `most`.
std::vector<Backdrop::Outline> rectangles_of(const Obstacles::PlacedMask& placed, size_t most) {
  std::vector<Backdrop::Outline> outlines;
  const auto& [raster, mask] = placed;
  const auto corner = [&, grid = raster](int column, int row) {
    return kernels::Point{{grid.corner[0] + static_cast<float>(column) / grid.cells_per_meter[0],
                           grid.corner[1] + static_cast<float>(row) / grid.cells_per_meter[1]}};
  };
  std::map<std::pair<int, int>, int> first_rows;
  for (int row = 0; row <= raster.cells[1] && outlines.size() <= most; ++row) {
    std::map<std::pair<int, int>, int> runs;
    for (int column = 0; row < raster.cells[1] && column < raster.cells[0]; ++column) {
      const int west = column;
      while (column < raster.cells[0] && mask.blocked[raster.index(column, row)] != 0) ++column;
      if (column == west) continue;
      const auto earlier = first_rows.extract({west, column});
      runs[{west, column}] = earlier ? earlier.mapped() : row;
    }
    for (const auto& [run, south] : first_rows) {
      outlines.push_back(
          {OutlineKind::kSolid,
           mask.finish.height,
           {corner(run.first, south), corner(run.second, south), corner(run.second, row), corner(run.first, row)}});
    }
    first_rows = std::move(runs);
  }
  return outlines;
}

std::vector<Backdrop::Outline> outlines_of_shapes(const Model& model) {
  std::vector<Backdrop::Outline> outlines;
  const Shapes& shapes = model.obstacles->shapes();
  const auto add_ring = [&](const Shapes::Ring& ring, OutlineKind kind) {
    Backdrop::Outline& outline = outlines.emplace_back(Backdrop::Outline{kind, ring.finish.height, {}});
    for (const Coordinates& vertex : ring.vertices) outline.vertices.push_back(offset_of(vertex, model.origin));
  };
  // All that is not walkable is one solid, whose outer ring lies just outside the world.
  const size_t walkable_rings = model.walkable ? model.walkable->rings.size() : 0;
  if (walkable_rings > 0) {
    const float rim = 0.01f * std::max(model.step.size[0], model.step.size[1]);
    const kernels::Point far = {{model.step.size[0] + rim, model.step.size[1] + rim}};
    outlines.push_back({OutlineKind::kSolid,
                        shapes.rings[0].finish.height,
                        {{{-rim, -rim}}, {{far[0], -rim}}, far, {{-rim, far[1]}}}});
  }
  for (size_t k = 0; k < shapes.rings.size(); ++k) {
    const Shapes::Ring& ring = shapes.rings[k];
    if (ring.finish.height > 0)
      add_ring(ring, k < walkable_rings || ring.is_hole ? OutlineKind::kHole : OutlineKind::kSolid);
  }
  for (const Shapes::Circle& circle : shapes.circles) {
    Shapes::Ring ring = {.finish = circle.finish};
    for (int k = 0; k < kSidesOfCircle; ++k) {
      const kernels::Point way = kernels::direction_at(static_cast<float>(k) / kSidesOfCircle - 0.5f);
      ring.vertices.push_back(
          {circle.center[0] + circle.radius * way[0], circle.center[1] + circle.radius * way[1], 0});
    }
    if (ring.finish.height > 0) add_ring(ring, OutlineKind::kSolid);
  }
  return outlines;
}

void add_solids(const Model& model, Backdrop& backdrop) {
  size_t room = kMostSolidVertices;
  const auto fits = [&](size_t vertices) {
    const bool does = vertices <= room;
    room -= does ? vertices : 0;
    backdrop.has_flattened_obstacles |= !does;
    return does;
  };
  const Shapes& shapes = model.obstacles->shapes();
  size_t vertices = 0;
  for (const Shapes::Circle& circle : shapes.circles) vertices += circle.finish.height > 0 ? kSidesOfCircle : 0;
  for (const Shapes::Ring& ring : shapes.rings) vertices += ring.finish.height > 0 ? ring.vertices.size() : 0;
  if (fits(vertices)) backdrop.outlines = outlines_of_shapes(model);
  for (const Obstacles::PlacedMask& placed : model.obstacles->masks()) {
    if (placed.mask.finish.height <= 0) continue;
    std::vector<Backdrop::Outline> rectangles = rectangles_of(placed, room / 4);
    if (fits(4 * rectangles.size())) std::ranges::move(rectangles, std::back_inserter(backdrop.outlines));
  }
}

Obstacles water_of(const Model& model) {
  Shapes water;
  const auto is_water = [](const auto& shape) { return shape.finish.is_water; };
  std::ranges::copy_if(model.obstacles->shapes().circles, std::back_inserter(water.circles), is_water);
  std::ranges::copy_if(model.obstacles->shapes().rings, std::back_inserter(water.rings), is_water);
  for (const Obstacles::PlacedMask& placed : model.obstacles->masks()) {
    if (is_water(placed.mask)) water.masks.push_back(placed.mask);
  }
  return {std::move(water), model.origin, model.size, "obstacles", false};
}

void add_cover(const Model& model, Backdrop& backdrop) {
  constexpr double kCellsAcross = 1536;
  backdrop.obstacle_extent =
      Extent::covering(model.origin, model.size, std::max(model.size[0], model.size[1]) / kCellsAcross, INFINITY, "");
  const kernels::Raster raster = backdrop.obstacle_extent.raster(model.origin);
  const Obstacles water = water_of(model);
  const std::vector<std::uint8_t> shores = water.touched_cells(0, raster, 0);
  backdrop.obstacles = model.obstacles->touched_cells(0, raster, 0);
  for (int row = 0; row < raster.cells[1]; ++row) {
    for (int column = 0; column < raster.cells[0]; ++column) {
      std::uint8_t& cover = backdrop.obstacles[raster.index(column, row)];
      const kernels::Point center = raster.center(column, row);
      if (cover == Backdrop::kOpen && !model.obstacles->contains(0, center)) continue;
      cover =
          shores[raster.index(column, row)] != 0 || water.contains(0, center) ? Backdrop::kWater : Backdrop::kBlocked;
    }
  }
}

}  // namespace

std::vector<Backdrop::Species> species_of(const Model& model) {
  std::vector<Backdrop::Species> all;
  for (const SpeciesModel& species : model.species)
    all.push_back({species.name, species.count, species.parameters.sight, species.parameters.max_speed, species.look});
  return all;
}

Backdrop backdrop_of(const Model& model) {
  Backdrop backdrop = {model.dimensions(), model.origin, model.size, species_of(model), model.terrain, {}, {}};
  backdrop.viewpoint = model.viewpoint;
  backdrop.has_edges = model.is_closed();
  if (model.obstacles) {
    add_cover(model, backdrop);
    add_solids(model, backdrop);
  }
  for (const NamedZone& zone : model.zones) {
    constexpr std::array kKinds = {OutlineKind::kExit, OutlineKind::kLine, OutlineKind::kArea};
    backdrop.outlines.push_back({kKinds[static_cast<size_t>(zone.kind)], 0, zone.vertices});
  }
  for (size_t k = 0; model.sources && k < model.sources->polygons.size(); ++k)
    backdrop.outlines.push_back({OutlineKind::kSource, 0, model.sources->polygons[k]});
  if (!model.drape.empty())
    backdrop.drape = model.description->files->drape(model.drape, model.georeference, backdrop.extent());
  return backdrop;
}

}  // namespace drove
