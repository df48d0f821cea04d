// Reads the scenario's terrain and obstacles.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"

namespace drove {
namespace {

using kernels::kPositive;

void pass_on(Model& model, const std::vector<std::string>& warnings) {
  model.report.warnings.insert(model.report.warnings.end(), warnings.begin(), warnings.end());
}

u64 checksum_of(const Extent& extent) {
  return digest_of(std::array{extent.origin[0], extent.origin[1], extent.length(0), extent.length(1)});
}

u64 checksum_of(const Shapes& shapes) {
  u64 sum = 0;
  for (const Shapes::Ring& ring : shapes.rings) {
    for (const Coordinates& vertex : ring.vertices) sum = mix(sum + digest_of(vertex));
  }
  for (const Shapes::Mask& mask : shapes.masks) sum = mix(sum + checksum_of(mask.extent) + digest_of(mask.blocked));
  return sum;
}

TerrainRequest read_terrain_request(const Model& model, Section& terrain) {
  TerrainRequest request;
  request.cell_size = terrain.numbers("cell_size", kPositive);
  if (request.cell_size.size() > 2) terrain.refuse("cell_size", "write one number, or [east, north]");
  request.height_scale = terrain.optional_number("height_scale", {-1e9, 1e9});
  request.height_offset = terrain.optional_number("height_offset", {-1e9, 1e9});
  request.no_data = terrain.optional_number("nodata", {-1e39, 1e39});
  request.resample = terrain.optional_number("resample", kPositive);
  const std::vector<std::string> units = {"auto", "meters", "degrees", "feet"};
  request.grid_units = units[terrain.choice("grid_units", units)];
  request.crs = terrain.text("crs");
  request.raw_size = terrain.numbers("raw_size", {1, 1e9});
  if (!request.raw_size.empty() && request.raw_size.size() != 2) terrain.refuse("raw_size", "write [columns, rows]");
  request.crop = terrain.points("crop", 2);
  if (!request.crop.empty() && request.crop.size() != 2)
    terrain.refuse("crop", "write two corners, [[west, south], [east, north]]");
  terrain.value("file");
  terrain.finish();
  request.path = existing_file(model, terrain, "file");
  return request;
}

void read_shape(const Model& model, Section& obstacle, Shapes& shapes, size_t& vertices) {
  Section circle = obstacle.section("circle");
  std::vector<Coordinates> polygon = obstacle.points("polygon", 2);
  const bool has_file = obstacle.value("file") != nullptr;
  obstacle.finish();
  if (as<Value::Table>(obstacle.table())->size() != 1)
    obstacle.refuse("", "give exactly one of circle, polygon and file");
  if (circle.exists()) {
    const std::optional<Coordinates> center = circle.point("center", 2);
    const std::optional<double> radius = circle.optional_number("radius", kPositive);
    circle.finish();
    if (!center || !radius) circle.refuse("", "write { center = [x, y], radius = r }");
    shapes.circles.push_back({*center, *radius});
  } else if (has_file) {
    const Extent world = {1, 1, {model.origin[0], model.origin[1]}, {model.size[0], model.size[1]}};
    const std::filesystem::path path = existing_file(model, obstacle, "file");
    const u64 before = checksum_of(shapes);
    model.description->files->add_obstacles(path, model.georeference, world, shapes);
    shapes.sources.push_back({obstacle.path(), {path}, checksum_of(shapes) - before});
  } else {
    if (polygon.size() < 3) obstacle.refuse("polygon", "a polygon needs at least three points");
    vertices += polygon.size();
    if (vertices > limits::kVertices)
      obstacle.refuse("polygon",
                      fmt::format("past the limit of {} vertices; simplify the polygons", limits::kVertices));
    shapes.rings.push_back({std::move(polygon)});
  }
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

void read_terrain_file(Model& model, Section& terrain) {
  const Description& description = *model.description;
  if ((terrain.exists() || description.terrain) && model.dimensions() == 3) {
    terrain.refuse("", "terrain needs a 2D world; give world.size two numbers, or remove the terrain");
  }
  const bool generated = terrain.value("generate") != nullptr;
  if (generated && child(terrain.table(), "file") != nullptr)
    terrain.refuse("generate", "give either file or generate, not both");
  if (!terrain.exists()) {
    model.terrain = description.terrain;
    model.ground_signature = std::to_string(description.terrain_serial);
  } else if (!generated && !as<Value::Table>(terrain.table())->empty()) {
    const TerrainRequest request = read_terrain_request(model, terrain);
    model.ground_signature = description.directory.string() + inline_toml(terrain.table());
    model.terrain = description.cache->get("terrain", model.ground_signature, [&] {
      Terrain read = description.files->terrain(request);
      read.source.key = terrain.path();
      read.source.checksum = checksum_of(read.extent) + digest_of(read.heights) + mix(digest_of(read.no_data));
      return read;
    });
    model.inputs.push_back(model.terrain->source);
    if (model.terrain->no_data_cells == model.terrain->extent.cells())
      terrain.refuse("file", "no cell has a height; check crop and nodata");
    const std::string stated = model.georeference.wkt;
    model.georeference = model.terrain->georeference;
    if (model.georeference.wkt.empty()) model.georeference.wkt = stated;
    pass_on(model, model.terrain->warnings);
  }
}

void generate_terrain(Model& model, Section& terrain) {
  model.ground_signature += fmt::format(" {} {}", fmt::join(model.origin, ","), fmt::join(model.size, ","));
  if (!terrain.exists() || model.terrain) return;
  Section generate = terrain.section("generate");
  terrain.finish();
  Hills hills = {};
  hills.wavelength =
      generate.number({"wavelength", "m", std::max(model.size[0], model.size[1]) / 4, {1e-3, kPositive.high}});
  hills.relief = generate.number({"relief", "m", hills.wavelength / 10, {0, 1e6}});
  const double cell = generate.number({"cell_size", "m", hills.wavelength / 64, kPositive});
  hills.seed = child(generate.table(), "seed") != nullptr
                   ? static_cast<u64>(generate.whole_number({"seed", "", 0, {0, 0x1p63}}))
                   : model.step.seed;
  generate.value("seed");
  hills.wraps = model.wraps();
  generate.finish();
  const Extent extent =
      Extent::covering(model.origin, model.size, cell, limits::kRasterCells, generate.where("cell_size"));
  model.ground_signature +=
      fmt::format(" {} {} {} {} {}", hills.wavelength, hills.relief, cell, hills.seed, hills.wraps);
  model.terrain =
      model.description->cache->get("terrain", model.ground_signature, [&] { return generate_hills(extent, hills); });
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
  pass_on(model, model.obstacles->warnings());
}

}  // namespace drove
