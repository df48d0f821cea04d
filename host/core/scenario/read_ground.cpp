// Reads the scenario's terrain.
#include <algorithm>
#include <cmath>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

using kernels::kPositive;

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
  if (terrain.value("first_row") != nullptr) request.south_first = terrain.choice("first_row", {"north", "south"}) == 1;
  request.crop = terrain.unconverted_points("crop", 2);
  if (!request.crop.empty() && request.crop.size() != 2)
    terrain.refuse("crop", "write two corners, [[west, south], [east, north]]");
  if (const auto* corners = as<Value::List>(terrain.value("crop"))) {
    request.crop_in_degrees = has_places_in_degrees(corners->front());
    if (request.crop_in_degrees != has_places_in_degrees(corners->back()))
      terrain.refuse("crop", "write both corners in degrees, or both in world coordinates");
  }
  const std::vector<std::string> tiles = terrain.texts("file");
  terrain.finish();
  if (tiles.empty()) terrain.refuse("file", "this key is missing; give the path of a file");
  for (const std::string& tile : tiles) request.tiles.push_back(existing_file(model, terrain, "file", tile));
  return request;
}

}  // namespace

void read_terrain_file(Model& model, const Section& world, Section& terrain) {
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
      for (const std::filesystem::path& tile : request.tiles) read.source.add(tile);
      read.source.checksum = read.extent.checksum() + digest_of(read.heights) + mix(digest_of(read.no_data));
      return read;
    });
    model.inputs.push_back(model.terrain->source);
    if (model.terrain->no_data_cells == model.terrain->extent.cells())
      terrain.refuse("file", "no cell has a height; check crop and nodata");
    const std::string stated = model.georeference.wkt;
    model.georeference = model.terrain->georeference;
    if (model.georeference.wkt.empty()) model.georeference.wkt = stated;
    if (!stated.empty() && crs_name(stated) != crs_name(model.georeference.wkt)) {
      world.warn("crs", fmt::format("it has no effect, because the world takes the terrain's system, {}; remove it",
                                    crs_name(model.georeference.wkt)));
    }
    model.report.add(model.terrain->warnings);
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
  hills.octaves = static_cast<int>(generate.whole_number({"octaves", "", 3, {3, 10}}));
  hills.peaks = static_cast<int>(generate.whole_number({"peaks", "", 1, {1, 8}}));
  hills.plain = generate.number({"plain", "", 0, {0, 1}});
  hills.wraps = model.wraps();
  generate.finish();
  if (hills.plain > 0 && hills.wraps)
    generate.refuse("plain", "it would leave a cliff where the world wraps; remove it");
  const Extent extent =
      Extent::covering(model.origin, model.size, cell, limits::kRasterCells, generate.where("cell_size"));
  model.ground_signature += fmt::format(" {} {} {} {} {} {} {} {}", hills.wavelength, hills.relief, cell, hills.seed,
                                        hills.wraps, hills.octaves, hills.peaks, hills.plain);
  model.terrain =
      model.description->cache->get("terrain", model.ground_signature, [&] { return generate_hills(extent, hills); });
}

}  // namespace drove
