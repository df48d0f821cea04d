#include "core/scenario/model.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"
#include "core/limits.h"
#include "core/rules/host_rule.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"
#include "core/scenario/rescale.h"
#include "kernels/cpu/threads.h"

namespace drove {
namespace {

void check_custom_rule(const CustomRule& rule) {
  if (rule.headers_checksum != library_headers_checksum())
    bad_input("the custom rule was compiled for another release of drove; rebuild it");
  for (const kernels::RuleType& type : rule.all()) {
    // Other rules read the parameters of these.
    for (const std::string_view name : {"goal", "graze", "hunt"}) {
      if (name == type.name) bad_input("the built-in rule '{}' cannot be replaced; give yours another name", name);
    }
    if (std::ranges::count(rule_names(&rule), type.name) > 1)
      bad_input("two rules have the name '{}'; rename one", type.name);
  }
}

void warn_of_custom_rules(Model& model) {
  for (const std::string& name : model.own_rules) {
    if (std::ranges::count(rule_names(), name) > 0)
      model.report.warnings.push_back(fmt::format("your rule {} takes the place of the built-in one", name));
  }
  if (model.custom_rule == nullptr || model.custom_rule->compiler == nullptr) return;
  std::ranges::copy(model.custom_rule->compiler->warnings(), std::back_inserter(model.report.warnings));
  for (const kernels::RuleType& type : model.custom_rule->all()) {
    if (std::ranges::count(model.own_rules, type.name) == 0)
      model.report.warnings.push_back(fmt::format("no species uses the rule {0}; add {0} = {{}} to one", type.name));
  }
}

void read_settings(Model& model, Section& top) {
  const auto version = top.whole_number({"version", "", kScenarioVersion, {1, 1e9}});
  if (version > kScenarioVersion) {
    top.refuse("version", fmt::format("this drove reads scenarios up to version {}; upgrade drove", kScenarioVersion));
  }
  model.step.seed = static_cast<u64>(top.whole_number({"seed", "", 1, {0, 0x1p63}}));
  model.steps = static_cast<u32>(top.whole_number({"steps", "", 600, {0, limits::kSteps}}));
  model.step.explicit_integrator = top.choice("integrator", {"semi_implicit", "explicit"}) == 1;
  model.step.max_pairs = static_cast<u64>(top.optional_number("max_pairs", {1, 1e19}).value_or(0));
}

void name_species(Model& model, Section& top, std::vector<Section>& sections) {
  if (sections.empty()) top.refuse("species", "there are none; add a [[species]] table with a name and a count");
  if (sections.size() > kernels::kMaxSpecies) {
    top.refuse("species",
               fmt::format("{} species are past the limit of {}; merge some", sections.size(), kernels::kMaxSpecies));
  }
  model.species.reserve(sections.size());
  for (Section& section : sections) {
    const std::string name = section.text("name").value_or(species_name(*section.table(), model.species.size()));
    if (std::ranges::count(model.species, name, &SpeciesModel::name) > 0)
      section.refuse("name", "another species has this name; rename one");
    SpeciesModel& species = model.species.emplace_back();
    species.name = name;
    species.key = section.path();
  }
}

void cover_walkable_area(Model& model) {
  MapBox box;
  for (const Shapes::Ring& ring : model.walkable->rings) box.include(ring.vertices);
  for (int a = 0; a < 2; ++a) {
    model.origin[a] = box.low[a];
    model.size[a] = std::clamp(box.high[a] - box.low[a], 1e-3, limits::kWorldSize);
  }
}

// The default world covers the walkable area, or the terrain, or else the agents from tables plus a margin, or else a
// 100 m square.
void choose_default_extent(Model& model) {
  constexpr double kPlain = 100;
  model.size = {kPlain, kPlain, 0};
  if (model.walkable) return cover_walkable_area(model);
  if (model.terrain) {
    const Extent& extent = model.terrain->extent;
    model.origin = {extent.origin[0], extent.origin[1], 0};
    model.size = {extent.length(0), extent.length(1), 0};
    return;
  }
  MapBox box;
  for (const SpeciesModel& species : model.species) {
    for (const AgentTable* table : species.tables()) box.include(table->positions);
  }
  for (int a = 0; a < 2; ++a) {
    const double low = box.low[a];
    const double high = box.high[a];
    if (low > high) return;
    const double room = std::max(kPlain / 2, (high - low) / 10);
    model.origin[a] = std::floor(low - room);
    model.size[a] = std::min(std::ceil(high + room) - model.origin[a], limits::kWorldSize);
  }
}

// A world with no coordinate system gets the UTM zone of its origin.
void read_origin_in_degrees(Model& model, Section& world) {
  const Coordinates degrees = world.unconverted_points("origin", model.dimensions()).front();
  const Files& files = *model.description->files;
  if (model.georeference.wkt.empty()) model.georeference = files.utm_zone(degrees, world.where("origin"));
  model.origin = files.locate(degrees, model.georeference, world.where("origin"));
}

void read_extent(Model& model, Section& world, const std::vector<double>& size) {
  if (size.empty() || model.terrain || model.walkable) choose_default_extent(model);
  std::ranges::copy(size, model.size.begin());
  if (as<Value::Table>(world.value("origin")) != nullptr) {
    read_origin_in_degrees(model, world);
  } else if (world.value("origin") != nullptr) {
    model.origin = world.per_axis({"origin", "m", 0, {-1e10, 1e10}}, model.dimensions());
  }
  if (!model.terrain) return;
  const Extent& extent = model.terrain->extent;
  for (int a = 0; a < 2; ++a) {
    const double before = (extent.origin[a] - model.origin[a]) / extent.cell_size[a];
    const double after = (model.origin[a] + model.size[a] - extent.origin[a] - extent.length(a)) / extent.cell_size[a];
    if (before > 1 || after > 1) {
      return world.warn(
          "", "it reaches past the terrain, whose edge is extended; remove size and origin to use the terrain's");
    }
  }
}

void read_time_step(Model& model, Section& top) {
  double fallback = 0.1;
  for (const SpeciesModel& species : model.species)
    fallback = species.build ? std::min(fallback, species.build->dt) : fallback;
  model.dt = top.number({"dt", "s", fallback, {1e-9, 1e6}});
  model.step.dt = static_cast<float>(model.dt);
}

}  // namespace

std::vector<std::string> Model::species_names() const {
  std::vector<std::string> names(species.size());
  std::ranges::transform(species, names.begin(), &SpeciesModel::name);
  return names;
}

std::vector<const AgentTable*> SpeciesModel::tables() const {
  std::vector<const AgentTable*> all = {table.get()};
  for (const auto& source : sources) all.push_back(source.second.get());
  std::erase(all, nullptr);
  return all;
}

kernels::Step Model::step_on_host() const {
  kernels::Step result = step;
  if (obstacles) result.walls = obstacles->index();
  if (exits_and_lines) result.zones = exits_and_lines->index();
  return result;
}

const std::string* Model::label(u32 species_index, u32 id) const {
  const SpeciesModel& kind = species[species_index];
  return kind.table && id - kind.first_id < kind.table->labels.size() ? &kind.table->labels[id - kind.first_id]
                                                                      : nullptr;
}

Coordinates Model::position(const RowsView& rows, size_t row) const {
  Coordinates result = {};
  for (int a = 0; a < dimensions(); ++a) {
    result[a] = origin[a] + (double{rows.position(row)[a]} + rows.real(kernels::remainder_column(a).index, row));
  }
  if (terrain) result[2] = terrain->height_at(result[0], result[1]);
  return result;
}

std::filesystem::path existing_file(const Model& model, Section& section, const char* name) {
  return existing_file(model, section, name, section.text(name).value_or(""));
}

std::filesystem::path existing_file(const Model& model, const Section& section, const char* name,
                                    const std::string& given) {
  if (given.empty()) section.refuse(name, "this key is missing; give the path of a file");
  if (given.starts_with("/vsi") || given.find("://") != std::string::npos) {
    section.refuse(name,
                   fmt::format("'{}' is not a local file, and a scenario reads no others; download it first", given));
  }
  std::filesystem::path path = model.description->directory / given;
  std::error_code ignored;
  if (!exists(path, ignored)) {
    if (given.find_first_of("\\\t\n\r\b\f") != std::string::npos) {
      section.refuse(name, fmt::format("there is no file '{}'; write a path with forward slashes. In double quotes, a "
                                       "backslash also starts an escape, such as \\t for a tab",
                                       path.string()));
    }
    section.refuse(name, fmt::format("there is no file '{}'; {}", path.string(),
                                     path == given && path.is_absolute() ? "check the path"
                                                                         : "paths are relative to the scenario file"));
  }
  if (!is_regular_file(path, ignored) && !is_directory(path, ignored))
    section.refuse(name, fmt::format("'{}' is not an ordinary file; give one that is", path.string()));
  return path;
}

namespace {

std::shared_ptr<const Model> complete(const std::shared_ptr<Model>& result) {
  const kernels::StandardFloatMode mode;
  Model& model = *result;
  Section top(&model.description->document, "", "", model.report);
  read_settings(model, top);
  Section world = top.section("world");
  Section terrain = top.section("terrain");
  std::vector<Section> species = top.sections("species");
  std::vector<Section> sources = top.sections("sources");
  for (const char* key : {"dt", "obstacles", "exits", "lines", "areas", "picture"}) top.value(key);
  for (const HostRuleType* type : host_rule_types()) {
    if (type->table != nullptr) top.value(type->table);
  }
  top.finish();
  name_species(model, top, species);

  const std::vector<double> size = world.numbers("size", {1e-3, limits::kWorldSize});
  if (size.size() == 1 || size.size() > 3) world.refuse("size", "write two numbers for a 2D world, or three for 3D");
  model.step.dimensions = size.size() == 3 ? 3 : 2;
  model.step.boundary = static_cast<kernels::Boundary>(world.choice("boundary", {"reflect", "wrap", "open"}));
  world.value("origin");
  world.value("walkable");
  const std::optional<std::string> crs = world.text("crs");
  world.finish();
  if (crs) model.georeference = model.description->files->coordinate_system(*crs);

  accept_places_in_degrees(model);
  list_known_needs(model);
  read_terrain_file(model, world, terrain);
  read_walkable(model, world);
  assign_sources(model, sources);
  read_agent_tables(model, species, sources);
  read_builds(model, species);
  read_time_step(model, top);
  read_extent(model, world, size);
  check_coordinates(model, world, species);
  choose_grain(model);
  generate_terrain(model, terrain);
  read_starts(model, species);
  read_zones(model, top);
  read_behaviors(model, species);
  declare_needs(model);
  check_precision(model);
  read_obstacles(model, top);
  index_zones(model);
  for (const HostRuleType* type : host_rule_types()) type->read(model, top, species);
  read_picture(model, top);
  read_sources(model, sources);
  warn_of_custom_rules(model);
  if (model.step.max_pairs == 0) model.step.max_pairs = std::max<u64>(10'000'000'000, 2000 * model.agent_count);
  return result;
}

}  // namespace

std::shared_ptr<const Model> read_model(std::shared_ptr<const Description> description, const CustomRule* custom_rule) {
  if (custom_rule != nullptr) check_custom_rule(*custom_rule);
  const auto read = [&](std::shared_ptr<const Description> from) {
    return complete(std::make_shared<Model>(Model{.description = std::move(from), .custom_rule = custom_rule}));
  };
  std::shared_ptr<const Model> model = read(std::move(description));
  if (model->description->unscaled.empty()) return model;
  return read(std::make_shared<Description>(with_custom_keys_scaled(*model)));
}

std::shared_ptr<const Model> read_model_for_scaling(const Description& description) {
  return complete(std::make_shared<Model>(
      Model{.description = std::make_shared<Description>(description), .unknown_tables = std::vector<std::string>()}));
}

}  // namespace drove
