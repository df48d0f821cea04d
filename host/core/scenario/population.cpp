#include "core/scenario/population.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/fail.h"
#include "core/geometry/packing.h"
#include "core/rules/own_state.h"
#include "core/scenario/places.h"
#include "kernels/cpu/threads.h"

namespace drove {
namespace {

using Draw = kernels::Draw<float>;
using kernels::Purpose;

constexpr u32 kAttempts = 100'000;

double fraction(u32 word) { return (word + 0.5) * 0x1p-32; }

bool is_inside(const Model& model, const Coordinates& position) {
  for (int a = 0; a < model.dimensions(); ++a) {
    const double offset = position[a] - model.origin[a];
    const double slack = 4.0 * model.step.grain;
    if (!(std::abs(offset) < kernels::kFarthest)) return false;
    if (model.is_closed() && (offset < -slack || offset > model.size[a] + slack)) return false;
  }
  return true;
}

bool is_blocked(const Model& model, u32 species, const Coordinates& position, float room = 0) {
  return model.obstacles && model.obstacles->blocks(species, offset_of(position, model.origin), room);
}

void set_random_velocity(const Model& model, const Spawn& spawn, u32 id, float* velocity) {
  const Draw draw(model.step.seed, Purpose::kFirstHeading, id, 0);
  if (model.dimensions() == 2) std::ranges::copy(draw.direction<2>().axes, velocity);
  if (model.dimensions() == 3) std::ranges::copy(draw.direction<3>().axes, velocity);
  for (int a = 0; a < model.dimensions(); ++a) {
    double component = velocity[a] * spawn.speed;
    if (!spawn.velocity_box.empty()) {
      const double share = fraction(Draw(model.step.seed, Purpose::kFirstHeading, id, 1 + a).words[0]);
      component += spawn.velocity_box[0][a] + share * (spawn.velocity_box[1][a] - spawn.velocity_box[0][a]);
    }
    velocity[a] = static_cast<float>(component) + 0.0f;
  }
}

Newcomer starter(const Model& model, u32 species, u32 ordinal) {
  const SpeciesModel& kind = model.species[species];
  const AgentTable* table = kind.table.get();
  return {species, table != nullptr && !table->ids.empty() ? table->ids[ordinal] : kind.first_id + ordinal, table,
          ordinal};
}

float radius_of(const Model& model, const Newcomer& agent) {
  const SpeciesModel& kind = model.species[agent.species];
  const kernels::Spread& radius = kind.parameters.radius;
  if (radius.kind != kernels::Spread::Kind::kFromTable || agent.table == nullptr)
    return radius.drawn<float>(model.step.seed, agent.id);
  return agent.table->numbers.at(kind.headers_by_column.at(radius.column.index))[agent.ordinal];
}

// For each species, the places of its agents if they have bodies and are spawned at random. Each depends on those
// before.
using PackedPlaces = std::vector<std::vector<Coordinates>>;

PackedPlaces pack_bodies(const Model& model) {
  size_t bodies = 0;
  float largest = 0;
  for (const SpeciesModel& kind : model.species) {
    bodies += kind.parameters.has_body() ? kind.count : 0;
    largest = std::max(largest, kind.parameters.radius.high);
  }
  Packing packing(bodies, largest, model.wraps() ? kernels::Point::from(model.step.size) : kernels::Point{});
  PackedPlaces places(model.species.size());
  for (const bool from_table : {true, false}) {
    for (u32 species = 0; species < model.species.size(); ++species) {
      const SpeciesModel& kind = model.species[species];
      if (!kind.parameters.has_body() || (kind.table != nullptr) != from_table) continue;
      for (u32 ordinal = 0; ordinal < kind.count; ++ordinal) {
        const Newcomer agent = starter(model, species, ordinal);
        const float radius = radius_of(model, agent);
        const auto fits = [&](kernels::Point point) { return packing.fits(point, radius); };
        const std::optional<Coordinates> place = from_table
                                                     ? kind.table->positions[ordinal]
                                                     : random_place(model, species, agent.id, radius, kind.spawn, fits);
        if (!place) {
          bad_input(
              "{}: only {} of the {} agents find room there, apart from each other and from the walls; enlarge it, or "
              "use fewer",
              kind.spawn.where, ordinal, kind.count);
        }
        packing.add(offset_of(*place, model.origin), radius);
        if (!from_table) places[species].push_back(*place);
      }
    }
  }
  return places;
}

// Writes the species' agent number `ordinal` to `row`. Returns false if it has no valid position.
bool make_agent(const Model& model, const PackedPlaces& packed, u32 species, u32 ordinal, Rows& rows, size_t row) {
  const Newcomer agent = starter(model, species, ordinal);
  start_agent(model, agent, rows, row);
  const std::optional<Coordinates> position =
      agent.table != nullptr     ? agent.table->positions[ordinal]
      : !packed[species].empty() ? packed[species][ordinal]
                                 : random_place(model, species, agent.id, 0, model.species[species].spawn, {});
  if (position) place_agent(model, rows, row, *position);
  return position && (agent.table == nullptr || !objection_to(model, species, *position));
}

[[noreturn]] void refuse_start(const Model& model, u32 species, u32 first) {
  const SpeciesModel& kind = model.species[species];
  for (u32 row = first; kind.table && row < kind.count; ++row) {
    if (const auto objection = objection_to(model, species, kind.table->positions[row])) {
      bad_input("{}:{}: {}", kind.table->file, kind.table->lines[row], *objection);
    }
  }
  bad_input(
      "{}: the spawn region lies inside an obstacle, or on ground that is too steep or has no data; move or enlarge it",
      kind.spawn.where);
}

}  // namespace

std::optional<Coordinates> random_place(const Model& model, u32 species, u32 id, float room, const Spawn& region,
                                        const std::function<bool(kernels::Point)>& suits) {
  for (u32 attempt = 0; attempt < kAttempts; ++attempt) {
    const Draw flat(model.step.seed, Purpose::kPlace, id, attempt);
    Coordinates unit = {fraction(flat.words[0]), fraction(flat.words[1]), 0.5};
    if (model.dimensions() == 3) unit[2] = fraction(Draw(model.step.seed, Purpose::kPlaceHeight, id, attempt).words[0]);
    Coordinates position = {};
    double square = 0;
    for (int a = 0; a < 3; ++a) {
      position[a] = region.low[a] + unit[a] * (region.high[a] - region.low[a]);
      square += (unit[a] - 0.5) * (unit[a] - 0.5);
    }
    if ((region.is_round && square > 0.25) || !is_inside(model, position)) continue;
    if ((!suits || suits(offset_of(position, model.origin))) && !is_blocked(model, species, position, room))
      return position;
  }
  return std::nullopt;
}

void start_agent(const Model& model, const Newcomer& agent, Rows& rows, size_t row) {
  const SpeciesModel& kind = model.species[agent.species];
  const AgentTable* table = agent.table;
  rows.set(kernels::kId, row, agent.id);
  rows.set(kernels::kSpecies, row, agent.species);
  if (table == nullptr || table->velocities.empty()) {
    set_random_velocity(model, kind.spawn, agent.id, rows.velocity(row));
  } else {
    std::copy_n(table->velocities[agent.ordinal].begin(), model.dimensions(), rows.velocity(row));
  }
  start_own_state(model, rows, row);
  for (const ColumnInfo& info : model.columns) {
    if (info.numbered) rows.set(info.index, row, agent.ordinal);
    if (table != nullptr && !table->own_columns[info.index].empty())
      rows.set(info.index, row, table->own_columns[info.index][agent.ordinal]);
  }
  if (table == nullptr) return;
  for (const auto& [column, header] : kind.headers_by_column)
    rows.set(column, row, model.known_columns[column].word_for(table->numbers.at(header)[agent.ordinal]));
}

std::optional<std::string> objection_to(const Model& model, u32 species, const Coordinates& position, Written written) {
  if (!is_inside(model, position)) return "the agent at " + why_outside(model, position, written);
  if (!is_blocked(model, species, position)) return std::nullopt;
  return fmt::format("the agent at ({}) is in an obstacle{}, or on ground that is too steep or has no data; move it",
                     fmt::join(position.begin(), position.begin() + model.dimensions(), ", "),
                     model.walkable ? ", or outside world.walkable" : "");
}

void place_agent(const Model& model, Rows& rows, size_t row, const Coordinates& position) {
  for (int a = 0; a < model.dimensions(); ++a) {
    const double size = model.step.size[a];
    double offset = std::nearbyint((position[a] - model.origin[a]) / model.step.grain) * model.step.grain + 0.0;
    if (model.is_closed()) offset = std::clamp(offset, 0.0, size);
    const u32 remainder = kernels::remainder_column(a).index;
    const bool carries = rows.columns().has(remainder);
    if (model.wraps() && (carries ? offset : static_cast<float>(offset)) == size) offset = 0;
    // Split into a float and a remainder with the kernels' arithmetic, so that a position that is written out and read
    // back gives the same two floats.
    const auto rough = static_cast<float>(offset);
    const auto rest = static_cast<float>(offset - rough);
    const float rounded = rows.position(row)[a] = carries ? rough + rest : rough;
    rows.set(remainder, row, kernels::bits_of(rest - (rounded - rough) + 0.0f));
  }
}

size_t evict(const Model& model, Rows& rows) {
  size_t moved = 0;
  const RowsView view = rows.view();
  for (size_t row = 0; row < view.count && model.obstacles; ++row) {
    const u32 species = view.word(kernels::kSpecies, row);
    const Coordinates start = model.position(view, row);
    Coordinates position = start;
    double reach = 10.0 * model.obstacles->index().skin;
    for (u32 attempt = 0; is_blocked(model, species, position) || !is_inside(model, position);
         ++attempt, reach *= 1.01) {
      if (reach > 100 * (model.size[0] + model.size[1]))
        bad_input("the obstacles leave no room for agent {}; make them smaller", view.word(kernels::kId, row));
      const kernels::Point way =
          Draw(model.step.seed, Purpose::kPlace, view.word(kernels::kId, row), attempt).direction<2>();
      position = {start[0] + reach * way[0], start[1] + reach * way[1], 0};
    }
    if (position == start) continue;
    place_agent(model, rows, row, position);
    ++moved;
  }
  return moved;
}

bool is_valid_agent(const Model& model, const RowsView& rows, size_t row) {
  for (int a = 0; a < rows.dimensions; ++a) {
    const float x = rows.position(row)[a];
    if (!(std::abs(x) < kernels::kFarthest) || (model.is_closed() && (x < 0 || x > model.step.size[a]))) return false;
  }
  return rows.word(kernels::kSpecies, row) < model.species.size();
}

AgentSource starting_agents(std::shared_ptr<const Model> model, int threads) {
  const size_t count = model->agent_count;
  return {count, [model = std::move(model), threads](const RowSink& sink) {
            const kernels::StandardFloatMode mode;
            const PackedPlaces packed = pack_bodies(*model);
            for (u32 species = 0; species < model->species.size(); ++species) {
              for (u32 first = 0; first < model->species[species].count; first += kRowsPerChunk) {
                Rows rows(model->dimensions(), model->columns,
                          std::min(kRowsPerChunk, model->species[species].count - first));
                std::atomic<bool> placed = true;
                kernels::for_each_piece(threads, static_cast<u32>(rows.size()), 4096, [&](u32 begin, u32 end) {
                  for (u32 row = begin; row < end && placed; ++row) {
                    if (!make_agent(*model, packed, species, first + row, rows, row)) placed = false;
                  }
                });
                if (!placed) refuse_start(*model, species, first);
                sink(rows.view());
              }
            }
          }};
}

}  // namespace drove
