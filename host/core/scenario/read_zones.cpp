// Reads the scenario's exits, measuring lines and measuring areas.
#include <algorithm>
#include <set>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

using Kind = kernels::Zone::Kind;

std::vector<kernels::Point> offsets_of(const Model& model, const Section& section, const char* name,
                                       const std::vector<Coordinates>& places) {
  std::vector<kernels::Point> offsets;
  MapBox box;
  for (const Coordinates& place : places) {
    offsets.push_back(offset_of(place, model.origin));
    box.include(place);
  }
  if (misses_world(model, box.low, box.high, Written::kInScenario))
    section.warn(name, why_outside(model, places[0], Written::kInScenario));
  return offsets;
}

std::vector<kernels::Point> read_line(const Model& model, Section& section) {
  const std::optional<Coordinates> from = section.point("from", 2);
  const std::optional<Coordinates> to = section.point("to", 2);
  section.finish();
  if (!from || !to || from == to) section.refuse("", "give its two ends, as from = [x, y] and to = [x, y]");
  return offsets_of(model, section, "from", {*from, *to});
}

std::shared_ptr<const ZoneMap> map_of(const Model& model, bool of_areas) {
  std::vector<NamedZone> zones = model.zones;
  std::erase_if(zones, [&](const NamedZone& zone) { return (zone.kind == Kind::kArea) != of_areas; });
  if (zones.empty()) return nullptr;
  return model.description->cache->get(of_areas ? "areas" : "exits and lines", model.zones_signature,
                                       [&] { return ZoneMap(zones, model.size); });
}

}  // namespace

std::vector<kernels::Point> read_polygon(const Model& model, Section& section, const char* name) {
  const std::vector<Coordinates> places = section.points(name, 2);
  section.finish();
  std::vector<kernels::Point> polygon =
      places.empty() ? std::vector<kernels::Point>() : offsets_of(model, section, name, places);
  if (crosses_itself(polygon)) section.refuse(name, "two of its edges cross; list the points in order around it");
  if (!(area_of(polygon) > 0)) section.refuse(name, "give at least three points, in order around an area");
  return polygon;
}

void read_zones(Model& model, Section& top) {
  std::set<std::string> names;
  std::set<u32> keys;
  for (const auto& [kind, table] : {std::pair(Kind::kExit, "exits"), {Kind::kLine, "lines"}, {Kind::kArea, "areas"}}) {
    std::vector<Section> sections = top.sections(table);
    if (!sections.empty() && model.dimensions() == 3)
      top.refuse(table, "they need a 2D world; give world.size two numbers, or remove them");
    if (sections.size() > limits::kZones)
      top.refuse(table, fmt::format("{} are past the limit of {}; merge some", sections.size(), limits::kZones));
    for (size_t k = 0; k < sections.size(); ++k) {
      Section& section = sections[k];
      const std::string name = fmt::format("{}.{}", table, section.text("name").value_or(std::to_string(k)));
      if (!names.insert(name).second) section.refuse("name", "another has this name; rename one");
      auto key = static_cast<u32>(digest_of(name));
      while (!keys.insert(key).second) ++key;
      // An exit applies only to the species whose goals ask for it.
      model.zones.push_back({kind, name, key,
                             kind == Kind::kLine ? read_line(model, section) : read_polygon(model, section, "polygon"),
                             kind == Kind::kExit ? 0 : kEverySpecies, section.where("")});
    }
  }
}

void index_zones(Model& model) {
  u64 sum = digest_of(model.size);
  for (const NamedZone& zone : model.zones) {
    sum = mix(sum + zone.key) + mix(zone.species) + digest_of(zone.vertices);
    if (zone.species == 0)
      model.report.warnings.push_back(zone.where + ": nobody leaves by it; add its name to a species' goal.exits");
  }
  model.zones_signature = std::to_string(sum);
  model.exits_and_lines = map_of(model, false);
  model.areas = map_of(model, true);
  if (!model.exits_and_lines) return;
  model.features |= kernels::feature::kWalls;
  model.step.arrival_event = static_cast<u32>(std::ranges::find(model.events, "arrivals") - model.events.begin());
}

}  // namespace drove
