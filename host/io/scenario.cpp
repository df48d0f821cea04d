// Implements the public Scenario class: a Description, connected to the file readers in host/io.
#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/fail.h"
#include "core/front_end.h"
#include "core/guarded.h"
#include "core/limits.h"
#include "core/scenario/rescale.h"
#include "io/agent_table.h"
#include "io/builtins.h"
#include "io/geo.h"
#include "io/text.h"
#include "io/toml.h"

namespace drove {
namespace {

class LocalFiles final : public Files {
 public:
  Terrain terrain(const TerrainRequest& request) const override { return geo(request.file()).read_terrain(request); }
  AgentTable agents(const TableRequest& request, const Georeference& georeference) const override {
    return read_agent_table(request, georeference);
  }
  void add_obstacles(const ObstacleRequest& request, const Georeference& georeference, const Extent& world,
                     Shapes& shapes) const override {
    geo(request.path.string()).read_obstacle_file(request, georeference, world, shapes);
  }
  Drape drape(const std::filesystem::path& path, const Georeference& georeference, const Extent& world) const override {
    return geo(path.string()).read_drape(path, georeference, world);
  }
  Georeference coordinate_system(const std::string& name) const override { return geo(name).projected_system(name); }
  Georeference utm_zone(const Coordinates& degrees, const std::string& where) const override {
    return geo(where).system_for(degrees, kDegrees).second;
  }
  Coordinates locate(const Coordinates& degrees, const Georeference& georeference,
                     const std::string& where) const override {
    Coordinates place = degrees;
    if (!geo(where).project({&place, 1}, kDegrees, georeference))
      bad_input("{}: it lies outside the world's coordinate system; check that the two are not swapped", where);
    return place;
  }
  std::optional<Distortion> distortion(const Georeference& georeference, const Coordinates& place) const override {
    return geo("world.crs").distortion_at(georeference, place);
  }
};

std::shared_ptr<const Description> describe(Value document, std::filesystem::path directory) {
  static const LocalFiles kFiles;
  auto description = std::make_shared<Description>();
  description->document = std::move(document);
  description->directory = std::move(directory);
  description->files = &kFiles;
  return description;
}

// Applies `change` to a copy of the description, which may be shared. If it throws, the scenario is unchanged.
template <class Change>
Scenario& edit(Scenario& scenario, Change change) {
  Description changed = *description_of(scenario);
  guarded([&] { change(changed); });
  return scenario = scenario_from(std::move(changed));
}

}  // namespace

const Builtin& builtin_named(const std::string& name) {
  std::vector<std::string> names;
  for (const Builtin& builtin : builtins()) {
    if (builtin.name == name) return builtin;
    names.emplace_back(builtin.name);
  }
  bad_input("{}: there is no such file, and no built-in example of that name{}", name, suggest(name, names));
}

Scenario::Scenario() : Scenario(describe({}, {})) {}

Scenario Scenario::load(const std::string& path_or_name) {
  const std::filesystem::path path = path_or_name;
  std::error_code ignored;
  if (!exists(path, ignored) || is_directory(path, ignored)) {
    if (path.has_extension())
      bad_input("{}: there is no such file; check the path, or see `drove examples`", path_or_name);
    return Scenario(describe(parse_toml(builtin_named(path_or_name).text, path_or_name), {}));
  }
  const Text text = read_text(path, {limits::kScenarioBytes, limits::kScenarioBytes});
  return Scenario(describe(parse_toml(text.utf8, path_or_name), absolute(path).parent_path()));
}

Scenario Scenario::parse(const std::string& toml) {
  return Scenario(describe(parse_toml(decode_text(toml, "scenario").utf8, "scenario"), {}));
}

Scenario& Scenario::set(const std::string& key, const Value& value) {
  return edit(*this, [&](Description& description) {
    forget_unscaled(description, key);
    set_key(description.document, key, value);
  });
}

Scenario& Scenario::erase(const std::string& key) {
  return edit(*this, [&](Description& description) {
    forget_unscaled(description, key);
    erase_key(description.document, key);
  });
}

std::optional<Value> Scenario::get(const std::string& key) const {
  const Value* value = find_key(description_of(*this)->document, key);
  return value != nullptr ? std::optional(*value) : std::nullopt;
}

Scenario& Scenario::add_species(const std::string& name) {
  return edit(*this, [&](Description& description) {
    if (as<Value::List>(child(&description.document, "species")) == nullptr)
      set_key(description.document, "species", Value::List());
    as<Value::List>(child(&description.document, "species"))->emplace_back(Value::Table{{"name", name}});
  });
}

Scenario& Scenario::set_terrain(std::span<const float> heights, std::size_t columns, std::array<double, 2> cell_size,
                                std::array<double, 2> origin) {
  if (columns == 0 || heights.empty() || heights.size() % columns != 0)
    bad_input("terrain: {} heights do not fill rows of {}; give columns * rows of them", heights.size(), columns);
  if (static_cast<double>(heights.size()) > limits::kRasterCells)
    bad_input("terrain: {} cells are past the limit of {:.0f}; resample them", heights.size(), limits::kRasterCells);
  if (std::ranges::none_of(heights, [](float height) { return std::isfinite(height); }))
    bad_input("terrain: no cell has a height; give finite ones");
  const Extent extent = {static_cast<int>(columns), static_cast<int>(heights.size() / columns), origin, cell_size};
  if (!extent.is_plausible())
    bad_input("terrain: cell_size must be positive and origin finite, and both must fit on a planet");
  return edit(*this, [&](Description& description) {
    static std::atomic<u64> serial = 0;
    auto terrain = std::make_shared<Terrain>();
    terrain->extent = extent;
    terrain->heights.assign(heights.begin(), heights.end());
    terrain->finish();
    erase_key(description.document, "terrain");
    description.terrain = std::move(terrain);
    description.terrain_serial = ++serial;
  });
}

Scenario& Scenario::scale_to(std::size_t agents) {
  return edit(*this, [&](Description& description) { scale_agents(description, agents); });
}

std::string Scenario::to_toml() const {
  const Description& description = *description_of(*this);
  Value document = description.document;
  for_each_path(document, [&](std::string& path) { path = absolute(description.directory / path).string(); });
  Value::Table& top = *as<Value::Table>(&document);
  if (child(&document, "version") == nullptr) top.emplace(top.begin(), "version", kScenarioVersion);
  return drove::to_toml(document);
}

}  // namespace drove
