// Reads where each species' starting agents come from: a table file, or random placement in a spawn region.
#include <algorithm>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

// The headers in a species' keys of the form { column = "..." }.
void list_number_columns(const Value& value, std::vector<std::string>& headers) {
  if (const auto* header = as<std::string>(child(&value, "column"))) headers.push_back(*header);
  if (const auto* table = as<Value::Table>(&value)) {
    for (const auto& entry : *table) list_number_columns(entry.second, headers);
  }
}

// `owner` has the key agents. It is the species itself, or a source.
TableRequest read_table_request(const Model& model, Section& species, Section& owner) {
  TableRequest request;
  request.dimensions = model.dimensions();
  request.own_columns = model.known_columns;
  request.velocities_from_fixes = species.value("speed") == nullptr;
  request.wants_first_times = &owner != &species;
  list_number_columns(*species.table(), request.number_columns);
  if (as<Value::Table>(owner.value("agents")) == nullptr) {
    request.path = existing_file(model, owner, "agents");
    return request;
  }
  Section agents = owner.section("agents");
  if (const Value* time = agents.value("time"))
    request.time = as<std::string>(time) != nullptr ? *as<std::string>(time) : inline_toml(time);
  if (request.time && request.wants_first_times)
    agents.refuse("time", "a source lets each agent in at its own first time; remove this key");
  request.encoding = agents.text("encoding");
  if (agents.value("decimal") != nullptr) request.decimal = agents.choice("decimal", {".", ","}) == 0 ? "." : ",";
  request.date_format = agents.text("date_format");
  request.crs = agents.text("crs");
  request.layer = agents.text("layer");
  request.frame_rate = agents.optional_number("frame_rate", kernels::kPositive);
  request.meters_per_unit = agents.length_unit("unit");
  request.has_comments = agents.value("comments") == nullptr || agents.flag("comments");
  Section columns = agents.section("columns");
  for (const char* name : {"x", "y", "z", "vx", "vy", "vz", "id", "time", "date", "longitude", "latitude", "species"}) {
    if (as<std::int64_t>(columns.value(name)) != nullptr) {
      request.column_numbers[name] = static_cast<size_t>(columns.whole_number({name, "", 1, {1, 1e4}}) - 1);
    } else if (const auto header = columns.text(name)) {
      request.columns[name] = *header;
    }
  }
  columns.finish();
  agents.value("file");
  agents.finish();
  request.path = existing_file(model, agents, "file");
  return request;
}

u64 checksum_of(const AgentTable& table) {
  u64 sum = digest_of(table.ids);
  for (const Coordinates& position : table.positions) sum = mix(sum + digest_of(position));
  for (const auto& velocity : table.velocities) sum = mix(sum + digest_of(velocity));
  for (const std::vector<u32>& column : table.own_columns) sum = mix(sum + digest_of(column));
  for (const auto& entry : table.numbers) sum = mix(sum + digest_of(entry.second));
  return sum + digest_of(table.first_times);
}

std::vector<Coordinates> read_box(Section& spawn, const char* name, int dimensions) {
  std::vector<Coordinates> box = spawn.points(name, dimensions);
  if (name == std::string_view("velocity") && !box.empty() && has_places_in_degrees(*spawn.value(name)))
    spawn.refuse(name, "a velocity is no place; write [low, high] in m/s");
  const bool ordered = box.size() == 2 && box[0][0] <= box[1][0] && box[0][1] <= box[1][1] && box[0][2] <= box[1][2];
  if (!box.empty() && !ordered)
    spawn.refuse(name, "write [low, high], two corners with low at or below high on every axis");
  return box;
}

void read_region(const Model& model, Section& section, Spawn& spawn) {
  const std::vector<Coordinates> box = read_box(section, "box", model.dimensions());
  const std::optional<Coordinates> center = section.point("center", model.dimensions());
  const std::optional<double> radius = section.optional_number("radius", {0, limits::kWorldSize});
  spawn.velocity_box = read_box(section, "velocity", model.dimensions());
  section.finish();
  if ((center && !radius) || (radius && !box.empty()))
    section.refuse("", "write { box = [low, high] } or { center = [x, y], radius = r }");
  spawn.is_round = radius.has_value();
  for (int a = 0; a < model.dimensions(); ++a) {
    const double low = model.origin[a];
    const double high = low + model.size[a];
    const double middle = center ? (*center)[a] : (low + high) / 2;
    spawn.low[a] = radius ? middle - *radius : box.empty() ? low : box[0][a];
    spawn.high[a] = radius ? middle + *radius : box.empty() ? high : box[1][a];
    // A round region only needs its center inside the world. Agents are placed in the part that is inside.
    const double slack = 1e-6 * model.size[a];
    const bool outside =
        radius ? middle < low || middle > high : spawn.low[a] < low - slack || spawn.high[a] > high + slack;
    if (outside && model.is_closed()) {
      const Coordinates place = center ? *center : box[spawn.low[a] < low - slack ? 0 : 1];
      section.refuse("", why_outside(model, place, Written::kInScenario));
    }
  }
}

// Gives each species a consecutive range of ids. If a range would include an id from a table, it starts after the
// highest such id instead.
void assign_ids(Model& model) {
  struct Claim {
    u32 id, line;
    const AgentTable* table;
  };
  std::vector<Claim> claims;
  for (const SpeciesModel& species : model.species) {
    for (size_t row = 0; species.table && row < species.table->ids.size(); ++row) {
      claims.push_back({species.table->ids[row], species.table->lines[row], species.table.get()});
    }
  }
  if (!std::ranges::is_sorted(claims, {}, &Claim::id)) std::ranges::stable_sort(claims, {}, &Claim::id);
  if (const auto twin = std::ranges::adjacent_find(claims, {}, &Claim::id); twin != claims.end()) {
    if (twin[1].table != twin->table && twin[1].table->file == twin->table->file && twin[1].line == twin->line) {
      bad_input(
          "{}: several species read it, and each takes every row; add a column species with their names, or give "
          "each its own file",
          twin->table->file);
    }
    bad_input("{}:{}: id {} is also at {}:{}; give each agent its own id{}", twin[1].table->file, twin[1].line,
              twin->id, twin->table->file, twin->line,
              twin[1].table == twin->table ? ", or if these are tracks, name their time under agents.columns" : "");
  }
  const u64 after_claims = claims.empty() ? 0 : u64{claims.back().id} + 1;
  u64 next = 0;
  u64 highest = after_claims;
  for (SpeciesModel& species : model.species) {
    const auto claimed = std::ranges::lower_bound(claims, next, {}, &Claim::id);
    const bool numbers_itself = species.table && !species.table->ids.empty();
    if (!numbers_itself && claimed != claims.end() && claimed->id < next + species.count) next = after_claims;
    species.first_id = static_cast<u32>(next);
    next += species.count;
    if (!numbers_itself) highest = std::max(highest, next);
  }
  if (highest >= kernels::kNone)
    bad_input("{}: the ids run past {}; use smaller ones in the table", model.where_count, kernels::kNone - 1);
  model.next_id = static_cast<u32>(highest);
}

}  // namespace

void read_agent_tables(Model& model, std::vector<Section>& species, std::vector<Section>& sources) {
  struct Reading {
    Section* owner;
    TableRequest request;
    std::shared_ptr<const AgentTable>* result;
  };
  std::vector<Reading> readings;
  for (size_t k = 0; k < species.size(); ++k) {
    const auto add = [&](Section& owner, std::shared_ptr<const AgentTable>& result) {
      if (owner.value("agents") == nullptr) return;
      readings.push_back({&owner, read_table_request(model, species[k], owner), &result});
      readings.back().request.species = model.species[k].name;
    };
    for (const char* name : {"count", "spawn"}) {
      if (species[k].value("agents") != nullptr && child(species[k].table(), name) != nullptr)
        species[k].refuse(name, "the table under agents decides this; remove one of the two keys");
    }
    add(species[k], model.species[k].table);
    for (auto& [number, table] : model.species[k].sources) add(sources[number], table);
  }
  for (Reading& reading : readings) {
    TableRequest& request = reading.request;
    for (const Reading& other : readings) {
      if (other.request.path == request.path) request.readers.push_back(other.request.species);
    }
    std::string inputs =
        fmt::format("{} {} {} {} {} {} {} {}", request.path.string(), inline_toml(reading.owner->value("agents")),
                    request.dimensions, model.georeference.wkt, fmt::join(model.georeference.to_crs, ","),
                    request.species, fmt::join(request.readers, ","), fmt::join(request.number_columns, ","));
    for (const ColumnInfo& column : request.own_columns) inputs += fmt::format(" {} {}", column.name, column.is_real);
    inputs += request.velocities_from_fixes ? " moving" : "";
    const auto table = *reading.result = model.description->cache->get(reading.owner->path() + ".agents", inputs, [&] {
      AgentTable read = model.description->files->agents(request, model.georeference);
      read.source.key = reading.owner->path();
      read.source.add(request.path);
      read.source.checksum = checksum_of(read);
      return read;
    });
    model.inputs.push_back(table->source);
    model.georeference = table->georeference;
    model.report.add(table->warnings);
  }
}

void read_starts(Model& model, std::vector<Section>& species) {
  u32 largest = 0;
  for (size_t k = 0; k < species.size(); ++k) {
    SpeciesModel& kind = model.species[k];
    const char* count_key = kind.table ? "agents" : "count";
    kind.count = kind.table ? static_cast<u32>(kind.table->positions.size())
                            : static_cast<u32>(species[k].whole_number(
                                  {"count", "", kind.sources.empty() ? 100.0 : 0.0, {0, limits::kAgents}}));
    kind.spawn.speed = species[k].number({"speed", "m/s", 0, {0, 1e9}});
    Section spawn = species[k].section("spawn");
    kind.spawn.where = spawn.where("");
    read_region(model, spawn, kind.spawn);
    model.agent_count += kind.count;
    if (static_cast<double>(model.agent_count) > limits::kAgents) {
      species[k].refuse(count_key, fmt::format("{} agents in all are past the limit of {:.0f}; use fewer",
                                               model.agent_count, limits::kAgents));
    }
    if (kind.count >= largest) model.where_count = species[k].where(count_key);
    largest = std::max(largest, kind.count);
  }
  assign_ids(model);
  if (species.size() > 1) model.columns.add(model.known_columns[kernels::kSpecies]);
}

}  // namespace drove
