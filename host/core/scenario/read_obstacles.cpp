// Reads the scenario's obstacles and its walkable area, and adds those that the terrain makes.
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
  std::vector<MapBox> boxes;
  for (const auto& [center, radius, finish] : shapes.circles)
    boxes.push_back({{center[0] - radius, center[1] - radius, 0}, {center[0] + radius, center[1] + radius, 0}});
  for (const Shapes::Ring& ring : shapes.rings) boxes.emplace_back().include(ring.vertices);
  for (const Shapes::Mask& mask : shapes.masks) {
    const auto [west, south] = mask.extent.origin;
    boxes.push_back({{west, south, 0}, {west + mask.extent.length(0), south + mask.extent.length(1), 0}});
  }
  const auto misses = [&](const auto& box) { return misses_world(model, box.low, box.high, written); };
  if (boxes.empty() || !std::ranges::all_of(boxes, misses)) return std::nullopt;
  return !shapes.circles.empty() ? shapes.circles[0].center
         : !shapes.rings.empty() ? shapes.rings[0].vertices[0]
                                 : boxes[0].low;
}

Shapes read_file(const Model& model, Section& obstacle, bool is_area = false) {
  ObstacleRequest request = {{}, obstacle.text("layer"), obstacle.text("crs"), obstacle.length_unit("unit"), is_area};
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

constexpr float kWallHeight = 2.5f;

// Each entry of `repeat` copies all that the entries before it have made.
void repeat(const std::vector<std::pair<u32, Coordinates>>& rows, Shapes& shapes) {
  for (const auto& [count, step] : rows) {
    const Shapes first = shapes;
    for (u32 k = 1; k < count; ++k) {
      const auto shift = [&, by = step](Coordinates& place) {
        place = {place[0] + k * by[0], place[1] + k * by[1], 0};
      };
      for (const Shapes::Circle& circle : first.circles) shift(shapes.circles.emplace_back(circle).center);
      for (const Shapes::Ring& ring : first.rings)
        std::ranges::for_each(shapes.rings.emplace_back(ring).vertices, shift);
    }
  }
}

std::vector<std::pair<u32, Coordinates>> read_repeats(Section& obstacle, size_t vertices) {
  std::vector<std::pair<u32, Coordinates>> rows;
  if (const Value* given = obstacle.value("repeat"); given != nullptr && as<Value::List>(given) == nullptr)
    obstacle.refuse("repeat", "write a list, such as [{ count = 3, step = [10, 0] }]");
  for (Section& row : obstacle.sections("repeat")) {
    const auto count = static_cast<u32>(row.whole_number({"count", "", 2, {1, limits::kVertices}}));
    const std::vector<double> step = row.numbers("step", {-limits::kWorldSize, limits::kWorldSize});
    row.finish();
    if (step.size() != 2) row.refuse("step", "write the offset from one copy to the next, as [east, north]");
    if ((vertices *= count) > limits::kVertices)
      row.refuse("count", fmt::format("past the limit of {} vertices; make fewer copies", limits::kVertices));
    rows.push_back({count, {step[0], step[1], 0}});
  }
  return rows;
}

// With a range of heights, each shape gets one of its own.
void apply_finish(const std::vector<double>& heights, bool is_water, Shapes& shapes) {
  u64 draw = digest_of(heights);
  const auto next = [&]() -> Finish {
    const double share = static_cast<double>((draw = mix(draw + 1)) >> 11) * 0x1p-53;
    // Cubed, because most of a city's buildings are low.
    const double height =
        heights.empty() ? kWallHeight : std::lerp(heights.front(), heights.back(), share * share * share);
    return {is_water ? 0 : static_cast<float>(height), is_water};
  };
  for (Shapes::Circle& circle : shapes.circles) circle.finish = next();
  for (Shapes::Ring& ring : shapes.rings) ring.finish = next();
  for (Shapes::Mask& mask : shapes.masks) mask.finish = next();
}

void read_shape(const Model& model, Section& obstacle, Shapes& all, size_t& vertices) {
  std::vector<const char*> kinds = {"circle", "polygon", "line", "file"};
  std::erase_if(kinds, [&](const char* kind) { return obstacle.value(kind) == nullptr; });
  const std::vector<double> heights = obstacle.numbers("height", {0, 1e4});
  if (heights.size() > 2 || !std::ranges::is_sorted(heights))
    obstacle.refuse("height", "write one number, or [low, high]");
  const bool is_water = obstacle.value("water") != nullptr && obstacle.flag("water");
  if (is_water && !heights.empty()) obstacle.refuse("height", "water is flat; remove this key");
  obstacle.value("repeat");
  if (kinds.empty()) obstacle.finish();
  if (kinds.size() != 1) obstacle.refuse("", "give exactly one of circle, polygon, line and file");
  const bool has_file = obstacle.value("file") != nullptr;
  Shapes shapes = has_file ? read_file(model, obstacle) : read_inline(obstacle);
  if (has_file && obstacle.value("repeat") != nullptr)
    obstacle.refuse("repeat", "a file's shapes cannot be repeated; remove this key");
  if (!has_file) repeat(read_repeats(obstacle, shapes.rings.empty() ? 1 : shapes.rings[0].given_vertices()), shapes);
  apply_finish(heights, is_water, shapes);
  vertices += shapes.circles.size();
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

Shapes read_inline_area(Section& area) {
  Shapes shapes = {.rings = {{area.points("polygon", 2)}}};
  for (std::vector<Coordinates>& hole : area.polygons("holes")) shapes.rings.push_back({std::move(hole), true});
  area.finish();
  if (std::ranges::any_of(shapes.rings, [](const Shapes::Ring& ring) { return ring.vertices.size() < 3; }))
    area.refuse(
        "", "write { polygon = [...], holes = [[...]] }, with at least three points in each, or { file = \"...\" }");
  return shapes;
}

// A cell's gradient spans both of its neighbors, which halves a rise between just two cells. So such rises are walls of
// their own.
void add_cliffs(const Terrain& terrain, const Shapes::Mask& steep, float limit, Shapes& shapes) {
  const Extent& extent = terrain.extent;
  const auto is_open = [&](size_t cell) {
    return steep.blocked[cell] == 0 && (terrain.no_data.empty() || terrain.no_data[cell] == 0);
  };
  const auto corner = [&](int column, int row) {
    return Coordinates{extent.origin[0] + column * extent.cell_size[0], extent.origin[1] + row * extent.cell_size[1],
                       0};
  };
  size_t cell = 0;
  for (int row = 0; row < extent.rows; ++row) {
    for (int column = 0; column < extent.columns; ++column, ++cell) {
      for (int a = 0; a < 2; ++a) {
        const size_t before = cell - (a == 0 ? 1 : extent.columns);
        if ((a == 0 ? column : row) == 0 || !is_open(cell) || !is_open(before)) continue;
        if (std::abs(terrain.heights[cell] - terrain.heights[before]) > limit * extent.cell_size[a])
          shapes.cliffs.push_back({corner(column, row), corner(column + a, row + 1 - a), steep.species});
      }
    }
  }
}

void add_steep_ground(const Terrain& terrain, double degrees, u64 species, Shapes& shapes) {
  Shapes::Mask mask = {terrain.extent, std::vector<std::uint8_t>(terrain.extent.cells()), species};
  const auto limit = static_cast<float>(std::tan(degrees * std::numbers::pi / 180));
  for (size_t cell = 0; cell < mask.blocked.size(); ++cell) {
    mask.blocked[cell] = length(kernels::Point::from(&terrain.gradients[2 * cell])) > limit ? 1 : 0;
  }
  add_cliffs(terrain, mask, limit, shapes);
  shapes.masks.push_back(std::move(mask));
}

}  // namespace

void read_walkable(Model& model, Section& world) {
  Section area = world.section("walkable");
  if (!area.exists()) return;
  if (model.dimensions() == 3) area.refuse("", "it needs a 2D world; give world.size two numbers, or remove it");
  model.ground_signature += model.description->directory.string() + model.georeference.wkt + inline_toml(area.table());
  model.walkable = model.description->cache->get("walkable", model.ground_signature, [&] {
    Shapes shapes = area.value("file") != nullptr ? read_file(model, area, true) : read_inline_area(area);
    if (std::ranges::all_of(shapes.rings, &Shapes::Ring::is_fence))
      area.refuse("file", "it holds no polygon; close its outline, and save it as a polygon");
    for (Shapes::Ring& ring : shapes.rings) ring.is_hole = !ring.is_hole && !ring.is_fence;
    shapes.is_enclosed = true;
    apply_finish({1}, false, shapes);  // Cut off low, as on a plan, so that the near wall hides nobody.
    return shapes;
  });
  model.georeference = model.walkable->georeference.value_or(model.georeference);
}

void read_obstacles(Model& model, Section& top) {
  std::vector<Section> sections = top.sections("obstacles");
  if (!sections.empty() && model.dimensions() == 3)
    top.refuse("obstacles", "obstacles need a 2D world; give world.size two numbers, or remove them");
  std::map<double, u64> species_by_slope;
  for (size_t k = 0; k < model.species.size() && model.terrain; ++k) {
    if (const std::optional<double>& slope = model.species[k].max_slope) species_by_slope[*slope] |= 1ULL << k;
  }
  const bool has_gaps = model.terrain && model.terrain->no_data_cells > 0;
  if (sections.empty() && species_by_slope.empty() && !has_gaps && !model.walkable) return;

  model.ground_signature += model.georeference.wkt + inline_toml(top.value("obstacles"));
  for (const auto& [slope, species] : species_by_slope) model.ground_signature += fmt::format(" {}:{}", slope, species);
  const bool has_bodies =
      std::ranges::any_of(model.species, [](const SpeciesModel& one) { return one.build.has_value(); });
  model.ground_signature += has_bodies ? " bodies" : "";
  model.obstacles = model.description->cache->get("obstacles", model.ground_signature, [&] {
    Shapes shapes = model.walkable ? *model.walkable : Shapes();
    size_t vertices = 0;
    for (Section& section : sections) read_shape(model, section, shapes, vertices);
    if (has_gaps)
      shapes.masks.push_back({model.terrain->extent, model.terrain->no_data, kEverySpecies, {.is_water = true}});
    for (const auto& [slope, species] : species_by_slope) add_steep_ground(*model.terrain, slope, species, shapes);
    return Obstacles(std::move(shapes), model.origin, model.size, top.where("obstacles"), has_bodies);
  });
  model.features |= kernels::feature::kWalls;
  std::ranges::copy(model.obstacles->sources(), std::back_inserter(model.inputs));
  model.report.add(model.obstacles->warnings());
}

}  // namespace drove
