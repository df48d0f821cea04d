// Reads the scenario's obstacles, and adds those that the terrain makes.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

u64 checksum_of(const Shapes& shapes) {
  u64 sum = 0;
  for (const Shapes::Ring& ring : shapes.rings) {
    for (const Coordinates& vertex : ring.vertices) sum = mix(sum + digest_of(vertex));
  }
  for (const Shapes::Mask& mask : shapes.masks) sum = mix(sum + mask.extent.checksum() + digest_of(mask.blocked));
  return sum;
}

// A point of the shapes, if all of them miss the world.
std::optional<Coordinates> place_outside(const Model& model, const Shapes& shapes, Written written) {
  std::vector<std::pair<Coordinates, Coordinates>> boxes;
  for (const auto& [center, radius] : shapes.circles)
    boxes.push_back({{center[0] - radius, center[1] - radius, 0}, {center[0] + radius, center[1] + radius, 0}});
  for (const Shapes::Ring& ring : shapes.rings) {
    auto& [low, high] = boxes.emplace_back(ring.vertices[0], ring.vertices[0]);
    for (const Coordinates& vertex : ring.vertices) {
      low = {std::min(low[0], vertex[0]), std::min(low[1], vertex[1]), 0};
      high = {std::max(high[0], vertex[0]), std::max(high[1], vertex[1]), 0};
    }
  }
  for (const Shapes::Mask& mask : shapes.masks) {
    const auto [west, south] = mask.extent.origin;
    boxes.push_back({{west, south, 0}, {west + mask.extent.length(0), south + mask.extent.length(1), 0}});
  }
  const auto misses = [&](const auto& box) { return misses_world(model, box.first, box.second, written); };
  if (boxes.empty() || !std::ranges::all_of(boxes, misses)) return std::nullopt;
  return !shapes.circles.empty() ? shapes.circles[0].center
         : !shapes.rings.empty() ? shapes.rings[0].vertices[0]
                                 : boxes[0].first;
}

Shapes read_file(const Model& model, Section& obstacle) {
  ObstacleRequest request = {{}, obstacle.text("layer"), obstacle.text("crs"), obstacle.length_unit("unit")};
  obstacle.finish();
  request.path = existing_file(model, obstacle, "file");
  const Extent world = {1, 1, {model.origin[0], model.origin[1]}, {model.size[0], model.size[1]}};
  Shapes shapes;
  model.description->files->add_obstacles(request, model.georeference, world, shapes);
  shapes.sources.push_back({obstacle.path(), {}, checksum_of(shapes)});
  shapes.sources.back().add(request.path);
  return shapes;
}

Shapes read_inline(Section& obstacle) {
  Section circle = obstacle.section("circle");
  const std::vector<Coordinates> polygon = obstacle.points("polygon", 2);
  const std::vector<Coordinates> line = obstacle.points("line", 2);
  obstacle.finish();
  if (circle.exists()) {
    const std::optional<Coordinates> center = circle.point("center", 2);
    const std::optional<double> radius = circle.optional_number("radius", kernels::kPositive);
    circle.finish();
    if (!center || !radius) circle.refuse("", "write { center = [x, y], radius = r }");
    return {.circles = {{*center, *radius}}};
  }
  if (polygon.empty() && line.size() < 2) obstacle.refuse("line", "a line needs at least two points");
  if (line.empty() && polygon.size() < 3) obstacle.refuse("polygon", "a polygon needs at least three points");
  return {.rings = {line.empty() ? Shapes::Ring{polygon} : Shapes::Ring::along(line)}};
}

void read_shape(const Model& model, Section& obstacle, Shapes& all, size_t& vertices) {
  std::vector<const char*> kinds = {"circle", "polygon", "line", "file"};
  std::erase_if(kinds, [&](const char* kind) { return obstacle.value(kind) == nullptr; });
  if (kinds.empty()) obstacle.finish();
  if (kinds.size() != 1) obstacle.refuse("", "give exactly one of circle, polygon, line and file");
  const bool has_file = obstacle.value("file") != nullptr;
  Shapes shapes = has_file ? read_file(model, obstacle) : read_inline(obstacle);
  for (const Shapes::Ring& ring : shapes.rings) vertices += ring.given_vertices();
  if (vertices > limits::kVertices)
    obstacle.refuse(kinds[0], fmt::format("past the limit of {} vertices; simplify the shapes", limits::kVertices));
  const Written written = has_file ? Written::kInShapeFile : Written::kInScenario;
  if (const std::optional<Coordinates> place = place_outside(model, shapes, written)) {
    shapes.warnings.push_back(
        fmt::format("{}: it blocks nobody: {}", obstacle.where(kinds[0]), why_outside(model, *place, written)));
  }
  const auto append = [](auto& from, auto& to) { std::ranges::move(from, std::back_inserter(to)); };
  append(shapes.circles, all.circles);
  append(shapes.rings, all.rings);
  append(shapes.masks, all.masks);
  append(shapes.sources, all.sources);
  append(shapes.warnings, all.warnings);
}

Shapes::Mask steep_cells(const Terrain& terrain, double degrees, u64 species) {
  Shapes::Mask mask = {terrain.extent, std::vector<std::uint8_t>(terrain.extent.cells()), species};
  const auto limit = static_cast<float>(std::tan(degrees * std::numbers::pi / 180));
  for (size_t cell = 0; cell < mask.blocked.size(); ++cell) {
    mask.blocked[cell] = length(kernels::Point::from(&terrain.gradients[2 * cell])) > limit ? 1 : 0;
  }
  return mask;
}

}  // namespace

void read_obstacles(Model& model, Section& top) {
  std::vector<Section> sections = top.sections("obstacles");
  if (!sections.empty() && model.dimensions() == 3)
    top.refuse("obstacles", "obstacles need a 2D world; give world.size two numbers, or remove them");
  std::map<double, u64> species_by_slope;
  for (size_t k = 0; k < model.species.size() && model.terrain; ++k) {
    if (const std::optional<double>& slope = model.species[k].max_slope) species_by_slope[*slope] |= 1ULL << k;
  }
  const bool has_gaps = model.terrain && model.terrain->no_data_cells > 0;
  if (sections.empty() && species_by_slope.empty() && !has_gaps) return;

  model.ground_signature += model.georeference.wkt + inline_toml(top.value("obstacles"));
  for (const auto& [slope, species] : species_by_slope) model.ground_signature += fmt::format(" {}:{}", slope, species);
  model.obstacles = model.description->cache->get("obstacles", model.ground_signature, [&] {
    Shapes shapes;
    size_t vertices = 0;
    for (Section& section : sections) read_shape(model, section, shapes, vertices);
    if (has_gaps) shapes.masks.push_back({model.terrain->extent, model.terrain->no_data});
    for (const auto& [slope, species] : species_by_slope)
      shapes.masks.push_back(steep_cells(*model.terrain, slope, species));
    return Obstacles(std::move(shapes), model.origin, model.size, top.where("obstacles"));
  });
  model.features |= kernels::feature::kWalls;
  std::ranges::copy(model.obstacles->sources(), std::back_inserter(model.inputs));
  model.report.add(model.obstacles->warnings());
}

}  // namespace drove
