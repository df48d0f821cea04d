#include "core/scenario/places.h"

#include <algorithm>
#include <cmath>

#include "core/fail.h"

namespace drove {
namespace {

bool overlaps(const Model& model, const Coordinates& low, const Coordinates& high) {
  for (int a = 0; a < model.dimensions(); ++a) {
    const double slack = 1e-6 * model.size[a];
    if (high[a] < model.origin[a] - slack || low[a] > model.origin[a] + model.size[a] + slack) return false;
  }
  return true;
}

bool is_in_world(const Model& model, const Coordinates& point) { return overlaps(model, point, point); }

// The point as the user wrote it. Those of an obstacle file were converted from the terrain's system, so convert back.
Coordinates as_written(const Model& model, const Coordinates& point, Written written) {
  return written == Written::kInShapeFile ? model.georeference.in_crs(point) : point;
}

bool looks_like_degrees(const Model& model, const Coordinates& point) {
  return fits_globe(point) && std::max(std::abs(model.origin[0]), std::abs(model.origin[1])) > 1e4;
}

const char* remedy_for_degrees(Written written) {
  if (written == Written::kInScenario) return "write the place as { longitude = ..., latitude = ... }";
  if (written == Written::kInTable) return "call the columns longitude and latitude";
  return written == Written::kInShapeFile ? "add crs = \"EPSG:4326\" beside file" : "give world coordinates, in meters";
}

std::string likely_cause(const Model& model, const Coordinates& point, Written written) {
  const bool in_table = written == Written::kInTable;
  if (looks_like_degrees(model, as_written(model, point, written)))
    return std::string("These look like degrees; ") + remedy_for_degrees(written);
  if (written != Written::kInShapeFile && is_in_world(model, model.georeference.in_world(point))) {
    const Coordinates meant = model.georeference.in_world(point);
    return "These look like the terrain file's own coordinates, which are not meters on the ground; " +
           (in_table ? "set agents.crs = \"terrain\"" : fmt::format("write [{:.1f}, {:.1f}]", meant[0], meant[1]));
  }
  if (is_in_world(model, {point[1], point[0], point[2]})) return "The two coordinates may be swapped; east comes first";
  if (is_in_world(model, {point[0] + model.origin[0], point[1] + model.origin[1], point[2] + model.origin[2]}))
    return "It seems to be measured from the world's corner; add world.origin to it";
  if ((in_table || written == Written::kInShapeFile) && !model.georeference.wkt.empty())
    return "The file may cover other ground, have longitude and latitude swapped, or have another coordinate system, "
           "which the key crs can name";
  if (has_places_in_degrees(model.description->document))
    return "If it was given in degrees, check their signs and their order against those that `drove info` prints";
  return "Move it, change world.origin or world.size, or set world.boundary = \"open\"";
}

// Degrees lie in a small patch that is far from zero for its size, and need many decimals.
bool is_patch_of_degrees(const std::vector<Coordinates>& points) {
  double span = 0;
  size_t precise = 0;
  for (const Coordinates& point : points) {
    if (!fits_globe(point)) return false;
    span = std::max({span, std::abs(point[0] - points[0][0]), std::abs(point[1] - points[0][1])});
    precise += std::abs(std::remainder(point[0], 0.01)) + std::abs(std::remainder(point[1], 0.01)) > 1e-9 ? 1 : 0;
  }
  return 2 * precise >= points.size() && std::hypot(points[0][0], points[0][1]) > std::max(10.0, 10 * span);
}

void check_table(const Model& model, const AgentTable& table, const Section& species, bool fits_world_to_tables) {
  if (!table.is_taken_as_world || table.positions.empty()) return;
  if (fits_world_to_tables && is_patch_of_degrees(table.positions)) {
    species.warn("agents", fmt::format("x and y in {} look like degrees, but are taken as meters. Call the columns "
                                       "longitude and latitude, or set agents.crs = \"world\" if they are meters",
                                       table.file));
  }
  const Coordinates& first = table.positions.front();
  const Coordinates moved = model.georeference.in_world(first);
  const double shift = std::hypot(moved[0] - first[0], moved[1] - first[1]);
  const auto fits = [&](const Coordinates& point) { return is_in_world(model, model.georeference.in_world(point)); };
  if (shift < 0.01 || !std::ranges::all_of(table.positions, fits)) return;
  species.warn("agents", fmt::format("x and y in {} are taken as world coordinates, but look like the terrain file's "
                                     "own, which lie {:.4g} m from them. Set agents.crs = \"terrain\" if they are, or "
                                     "\"world\" if not",
                                     table.file, shift));
}

}  // namespace

bool has_places_in_degrees(const Value& document) {
  if (const auto* list = as<Value::List>(&document)) return std::ranges::any_of(*list, has_places_in_degrees);
  const auto* table = as<Value::Table>(&document);
  return table != nullptr && std::ranges::any_of(*table, [](const auto& entry) {
           return entry.first == "longitude" || (entry.first != "columns" && has_places_in_degrees(entry.second));
         });
}

void accept_places_in_degrees(Model& model) {
  model.report.locate = [&model](const Coordinates& degrees, const std::string& where) {
    if (model.georeference.wkt.empty()) {
      bad_input(
          "{}: the world has no coordinate system to place degrees in; give it a terrain file that has one, or set "
          "world.origin = {{ longitude = ..., latitude = ... }}",
          where);
    }
    return model.description->files->locate(degrees, model.georeference, where);
  };
}

bool misses_world(const Model& model, const Coordinates& low, const Coordinates& high, Written written) {
  return !overlaps(model, low, high) &&
         (model.is_closed() || looks_like_degrees(model, as_written(model, low, written)));
}

std::string why_outside(const Model& model, const Coordinates& point, Written written) {
  const auto text = [&](const Coordinates& place) {
    return fmt::format("({:.10g})", fmt::join(place.begin(), place.begin() + model.dimensions(), ", "));
  };
  const Coordinates end = {model.origin[0] + model.size[0], model.origin[1] + model.size[1],
                           model.origin[2] + model.size[2]};
  return fmt::format("{} is outside the world, which runs from {} to {}. {}", text(point), text(model.origin),
                     text(end), likely_cause(model, point, written));
}

void check_coordinates(Model& model, const Section& world, std::vector<Section>& species) {
  const bool has_terrain_file = model.terrain && !model.terrain->source.paths.empty();
  for (size_t k = 0; k < species.size(); ++k) {
    if (const auto& table = model.species[k].table)
      check_table(model, *table, species[k],
                  !has_terrain_file && !model.walkable && child(world.table(), "size") == nullptr);
  }
  if (child(world.table(), "crs") == nullptr || has_terrain_file) return;
  const Coordinates middle = {model.origin[0] + model.size[0] / 2, model.origin[1] + model.size[1] / 2, 0};
  if (const auto distortion = model.description->files->distortion(model.georeference, middle)) {
    world.warn("crs", fmt::format("here it makes distances {:.3g} times what they are on the ground, so sights and "
                                  "speeds are wrong by that factor. Use \"{}\"",
                                  distortion->factor, distortion->better_system));
  }
}

}  // namespace drove
