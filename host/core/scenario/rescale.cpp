#include "core/scenario/rescale.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

double number_in(const Value& value) {
  return as<double>(&value) != nullptr ? *as<double>(&value) : static_cast<double>(*as<std::int64_t>(&value));
}

// A number, or a list of them.
void multiply(Value* value, double factor) {
  if (auto* list = as<Value::List>(value)) {
    for (Value& item : *list) multiply(&item, factor);
  } else if (value != nullptr) {
    value->data = number_in(*value) * factor;
  }
}

// A point, or a list of them. A place in degrees stays.
void move_points(Value* value, const Stretch& stretch) {
  auto* list = as<Value::List>(value);
  for (int k = 0; list != nullptr && k < std::ssize(*list); ++k) {
    Value& item = (*list)[k];
    if (as<Value::List>(&item) != nullptr) {
      move_points(&item, stretch);
    } else if (as<Value::Table>(&item) == nullptr) {
      item.data = stretch.apply(k, number_in(item));
    }
  }
}

void scale_key(Value& document, const ScaledKey& scaled, const Stretch& stretch) {
  Value* value = find_key(document, scaled.key);
  if (scaled.scaling == kernels::Scaling::kPoint) move_points(value, stretch);
  if (scaled.scaling == kernels::Scaling::kWithWorld) multiply(value, stretch.lengths);
  if (scaled.scaling == kernels::Scaling::kWithHerd && value != nullptr && as<Value::List>(value) == nullptr)
    value->data = std::max(std::round(number_in(*value) * stretch.herd), 1.0);
}

constexpr std::array kTablesOfShapes = {"obstacles", "exits", "lines", "areas", "sources"};

void move_shape(Value* shape, const Stretch& stretch) {
  for (const char* key : {"polygon", "holes", "line", "from", "to"}) move_points(child(shape, key), stretch);
  move_points(child(child(shape, "circle"), "center"), stretch);
  multiply(child(child(shape, "circle"), "radius"), stretch.lengths);
  multiply(child(shape, "height"), std::min(stretch.lengths, 1.0));  // Lest small buildings become needles.
  auto* rows = as<Value::List>(child(shape, "repeat"));
  for (size_t k = 0; rows != nullptr && k < rows->size(); ++k)
    move_points(child(&(*rows)[k], "step"), {{}, {}, stretch.factors, stretch.lengths});
}

void move_shapes(Value& document, const Stretch& stretch) {
  move_shape(find_key(document, "world.walkable"), stretch);
  for (const char* table : kTablesOfShapes) {
    auto* shapes = as<Value::List>(child(&document, table));
    for (size_t k = 0; shapes != nullptr && k < shapes->size(); ++k) move_shape(&(*shapes)[k], stretch);
  }
}

// Whether `inner` is `outer`, or lies somewhere inside it.
bool lies_in(const Value* inner, const Value& outer) {
  if (const auto* list = as<Value::List>(&outer); list != nullptr && inner != &outer)
    return std::ranges::any_of(*list, [&](const Value& item) { return lies_in(inner, item); });
  if (const auto* table = as<Value::Table>(&outer); table != nullptr && inner != &outer)
    return std::ranges::any_of(*table, [&](const auto& entry) { return lies_in(inner, entry.second); });
  return inner == &outer;
}

Value as_point(const Coordinates& point, int dimensions) {
  return Value::List(point.begin(), point.begin() + dimensions);
}

// Grows a spawn region about its middle, which moves with the world, and keeps it inside the world.
void move_spawn(Value* spawn, const Model& before, const Spawn& region, const Stretch& stretch, double growth) {
  Coordinates middle = {};
  Coordinates low = {};
  Coordinates high = {};
  for (int a = 0; a < before.dimensions(); ++a) {
    const double size = before.size[a] * stretch.factors[a];
    double half = (region.high[a] - region.low[a]) / 2 * growth;
    middle[a] = stretch.apply(a, (region.low[a] + region.high[a]) / 2);
    if (before.is_closed() && !region.is_round && growth != stretch.factors[a]) {
      half = std::min(half, size / 2);
      middle[a] = std::min(std::max(middle[a], stretch.to[a] + half), stretch.to[a] + size - half);
    }
    low[a] = middle[a] - half;
    high[a] = middle[a] + half;
  }
  if (Value* box = child(spawn, "box"))
    box->data = Value::List{as_point(low, before.dimensions()), as_point(high, before.dimensions())};
  if (Value* center = child(spawn, "center")) center->data = as_point(middle, before.dimensions()).data;
  multiply(child(spawn, "radius"), growth);
}

void move_everything(Description& description, const Model& before, const Stretch& stretch, double spawn_growth) {
  Value& document = description.document;
  for (const ScaledKey& key : before.scaled_keys) scale_key(document, key, stretch);
  for (const std::string& table : *before.unknown_tables) {
    for (const auto& entry : *as<Value::Table>(find_key(document, table)))
      description.unscaled.push_back({table + "." + key_part(entry.first), stretch});
  }
  move_shapes(document, stretch);
  move_points(find_key(document, "picture.target"), stretch);
  multiply(find_key(document, "picture.distance"), stretch.lengths);
  Value::List& species = *as<Value::List>(child(&document, "species"));
  for (size_t k = 0; k < species.size(); ++k)
    move_spawn(child(&species[k], "spawn"), before, before.species[k].spawn, stretch, spawn_growth);
}

// Divides `agents` among the species in proportion, by the largest remainder method. A species that had any keeps at
// least one, as long as another can spare it.
std::vector<size_t> share_out(const Model& model, size_t agents) {
  std::vector<size_t> counts;
  std::vector<u64> remainders;
  size_t left = agents;
  for (const SpeciesModel& species : model.species) {
    counts.push_back(u64{species.count} * agents / model.agent_count);
    remainders.push_back(u64{species.count} * agents % model.agent_count);
    left -= counts.back();
  }
  for (; left > 0; --left) {
    const auto next = std::ranges::max_element(remainders);
    ++counts[next - remainders.begin()];
    *next = 0;
  }
  for (size_t k = 0; k < counts.size(); ++k) {
    size_t& largest = *std::ranges::max_element(counts);
    if (counts[k] > 0 || model.species[k].count == 0 || largest < 2) continue;
    --largest;
    ++counts[k];
  }
  return counts;
}

// Newton's method. std::cbrt differs in its last bit between C libraries, which would change the simulation.
double cube_root(double x) {
  double root = std::max(x, 1.0);
  for (int k = 0; k < 100; ++k) root -= (root - x / (root * root)) / 3;
  return root;
}

}  // namespace

void scale_agents(Description& description, size_t agents) {
  if (static_cast<double>(agents) > limits::kAgents)
    bad_input("--agents: {} is past the limit of {:.0f} agents; use fewer", agents, limits::kAgents);
  const std::shared_ptr<const Model> model = read_model_for_scaling(description);
  for (const SpeciesModel& species : model->species) {
    if (!species.tables().empty())
      bad_input("--agents: {} comes from a table, which cannot be scaled; give it a count instead", species.key);
  }
  if (model->agent_count == 0) bad_input("--agents: the scenario has no agents to scale; give a species a count");
  Value& document = description.document;
  const std::vector<size_t> counts = share_out(*model, agents);
  for (size_t k = 0; k < counts.size(); ++k) {
    Value count = counts[k];
    count.source = "--agents";
    set_key(document, model->species[k].key + ".count", count);
  }
  if (agents == 0 || agents == model->agent_count) return;

  const double ratio = static_cast<double>(agents) / static_cast<double>(model->agent_count);
  const double growth = model->dimensions() == 2 ? std::sqrt(ratio) : cube_root(ratio);
  // Terrain or obstacles from a file, and places in degrees, fix the size. Then the world and its places stay, and only
  // the herds grow.
  const auto* obstacles = as<Value::List>(child(&document, "obstacles"));
  const bool has_fixed_size = description.terrain || find_key(document, "terrain.file") != nullptr ||
                              has_places_in_degrees(document) || find_key(document, "world.walkable.file") != nullptr ||
                              (obstacles != nullptr && std::ranges::any_of(*obstacles, [](const Value& one) {
                                 return child(&one, "file") != nullptr;
                               }));
  const double factor = has_fixed_size ? 1 : growth;
  move_everything(description, *model, {model->origin, model->origin, {factor, factor, factor}, factor, growth},
                  growth);
  if (!has_fixed_size)
    set_key(document, "world.size",
            as_point({model->size[0] * growth, model->size[1] * growth, model->size[2] * growth}, model->dimensions()));
  // Generated hills get larger cells once they would take more memory than the agents. By default they grow with the
  // world, and keep their number of cells.
  const bool gains_cells = find_key(document, "terrain.generate.wavelength") != nullptr ||
                           find_key(document, "terrain.generate.cell_size") != nullptr;
  const double most_cells = std::clamp(static_cast<double>(agents), 0x1p23, limits::kRasterCells / 2);
  const double cells = gains_cells && !has_fixed_size ? static_cast<double>(model->terrain->extent.cells()) * ratio : 0;
  if (cells > most_cells && ratio > 1)
    set_key(document, "terrain.generate.cell_size",
            model->terrain->extent.cell_size[0] * std::sqrt(cells / most_cells));
}

void move_onto_terrain(Description& description, const std::filesystem::path& file, const Value::Table& file_keys) {
  Value& document = description.document;
  Value path = std::filesystem::absolute(file).string();
  path.source = "--terrain";
  const bool had_file = find_key(document, "terrain.file") != nullptr;
  const bool was_placed =
      had_file || has_places_in_degrees(document) || find_key(document, "world.walkable.file") != nullptr;
  if (was_placed && !had_file && find_key(document, "world.origin") == nullptr) erase_key(document, "world.size");
  const std::shared_ptr<const Model> before = was_placed ? nullptr : read_model_for_scaling(description);
  erase_key(document, "terrain.generate");
  set_key(document, "terrain.file", path);
  for (const auto& [key, value] : file_keys) set_key(document, key, value);
  if (was_placed) return;

  Description bare = description;
  for (const char* table : kTablesOfShapes) erase_key(bare.document, table);
  erase_key(bare.document, "picture");
  set_key(bare.document, "species", Value::List(1));
  if (before->dimensions() == 2) erase_key(bare.document, "world");
  const std::shared_ptr<const Model> after = read_model_for_scaling(bare);
  const auto lies_within = [&](int a) {
    return before->origin[a] >= after->origin[a] &&
           before->origin[a] + before->size[a] <= after->origin[a] + after->size[a];
  };
  // If the scenario's world already lies within this terrain, its coordinates are meant for it, and stay.
  if (before->origin != Coordinates{} && lies_within(0) && lies_within(1)) return;
  erase_key(document, "world.size");
  erase_key(document, "world.origin");
  const Coordinates factors = {after->size[0] / before->size[0], after->size[1] / before->size[1], 1};
  const double lengths = std::min(factors[0], factors[1]);
  move_everything(description, *before, {before->origin, after->origin, factors, lengths}, std::min(lengths, 1.0));
}

Description with_custom_keys_scaled(const Model& model) {
  Description description = *model.description;
  for (const UnscaledKey& unscaled : std::exchange(description.unscaled, {})) {
    if (find_key(description.document, unscaled.key) == nullptr) {
      bad_input("{} was to be scaled, but its species has been renamed since; rename it before scaling", unscaled.key);
    }
    const auto scaled = std::ranges::find(model.scaled_keys, unscaled.key, &ScaledKey::key);
    if (scaled != model.scaled_keys.end()) scale_key(description.document, *scaled, unscaled.stretch);
  }
  return description;
}

void forget_unscaled(Description& description, const std::string& key) {
  const Value* replaced = description.unscaled.empty() ? nullptr : find_key(description.document, key);
  if (replaced == nullptr) return;
  std::erase_if(description.unscaled, [&](const UnscaledKey& unscaled) {
    return lies_in(find_key(description.document, unscaled.key), *replaced);
  });
}

}  // namespace drove
