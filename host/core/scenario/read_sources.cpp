// Reads the scenario's sources, and prepares the agents that they let in.
#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/digest.h"
#include "core/fail.h"
#include "core/limits.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/population.h"
#include "core/source_plan.h"

namespace drove {
namespace {

class SourceReader {
 public:
  SourceReader(Model& model, u32 sources) : model_(model), pool_(2, model.columns) {
    // Half of the unused ids are for the sources, interleaved: source k of n gets first_id + k, and every nth id after
    // it. World::add_agents gets the other half.
    most_agents_ = (kernels::kNone - model.next_id) / 2 / sources;
    plan_.constants = {.count = sources, .first_id = model.next_id, .dt = model.dt};
    model.next_id += most_agents_ * sources;
  }

  void read(Section& section) {
    const size_t number = plan_.list.size();
    const auto kind =
        std::ranges::find_if(model_.species, [&](const SpeciesModel& one) { return one.sources.contains(number); });
    const u32 species = plan_.species.emplace_back(kind - model_.species.begin());
    const AgentTable* table = kind->sources.at(number).get();
    kernels::Source source = {.first_queue = static_cast<u32>(plan_.source_of_queue.size()),
                              .first_row = static_cast<u32>(pool_.size()),
                              .has_times = table != nullptr};
    source.start = section.number({"start", "s", 0, kernels::kNotNegative});
    source.stop = section.optional_number("stop", {source.start, kernels::kNotNegative.high})
                      .value_or(kernels::kNotNegative.high);
    const bool has_count = section.value("count") != nullptr;
    source.total =
        has_count ? static_cast<u32>(section.whole_number({"count", "", 0, {0, 1.0 * most_agents_}})) : most_agents_;
    const double most_in_a_step =
        table != nullptr ? add_table(section, species, *table, source) : add_polygon(section, species, source);
    source.rows = static_cast<u32>(pool_.size()) - source.first_row;
    source.total = source.owed(plan_.times.data(), kernels::kNotNegative.high);
    // Those with bodies are compared in pairs as they enter, so fewer of them may try at once.
    const double most_queues = kind->parameters.has_body() ? 0x1p12 : 0x1p16;
    source.queues =
        std::bit_ceil(static_cast<u32>(std::clamp(8 * most_in_a_step, table != nullptr ? 256.0 : 32.0, most_queues)));
    if (most_in_a_step > most_queues)
      section.warn(
          "",
          fmt::format("at most {:.0f} agents enter from one source in a step, so some will wait; split it, or lower dt",
                      most_queues));
    plan_.source_of_queue.insert(plan_.source_of_queue.end(), source.queues, static_cast<u32>(number));
    plan_.list.push_back(source);
    plan_.layout += fmt::format("{}{} in {} queues", number > 0 ? ", " : "", kind->name, source.queues);
    check_pool(section, species, source);
  }

  SourcePlan finish() {
    kernels::Sources& constants = plan_.constants;
    constants.queues = static_cast<u32>(plan_.source_of_queue.size());
    for (const SpeciesModel& species : model_.species)
      constants.reach = std::max(
          constants.reach, 1.01f * (species.parameters.radius.high + species.parameters.max_speed * model_.step.dt));
    plan_.pool = pool_.pack();
    plan_.layout += fmt::format(", from id {}", constants.first_id);
    plan_.checksum = digest_of(plan_.pool) + mix(digest_of(plan_.times));
    for (const kernels::Source& source : plan_.list)
      plan_.checksum = mix(plan_.checksum + digest_of(std::array{source.rate, source.start, source.stop,
                                                                 1.0 * source.total, 1.0 * source.rows}));
    return std::move(plan_);
  }

 private:
  // Both of these return the most agents that fall due in one step.
  double add_table(Section& section, u32 species, const AgentTable& table, kernels::Source& source) {
    for (const char* name : {"polygon", "rate"}) {
      if (section.value(name) != nullptr)
        section.refuse(name, "the table under agents decides this; remove one of the two keys");
    }
    section.finish();
    std::vector<u32> order(table.positions.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](u32 row) { return table.first_times[row]; });
    size_t most = 0;
    for (size_t k = 0, first = 0; k < order.size(); ++k) {
      const u32 row = order[k];
      if (const auto objection = objection_to(model_, species, table.positions[row]))
        bad_input("{}:{}: {}", table.file, table.lines[row], *objection);
      add_row(species, &table, row, table.positions[row], table.first_times[row]);
      while (table.first_times[order[first]] < table.first_times[row] - model_.dt) ++first;
      most = std::max(most, k - first + 1);
    }
    source.total = std::min(source.total, static_cast<u32>(order.size()));
    return static_cast<double>(most);
  }

  // The device cannot tell what lies in an obstacle, so the places are drawn here. A long run uses each many times.
  double add_polygon(Section& section, u32 species, kernels::Source& source) {
    constexpr double kPlacesPerSquareMeter = 64;
    source.rate = section.number({"rate", "1/s", 1, {0, 1e12}});
    const std::vector<kernels::Point> polygon = read_polygon(model_, section, "polygon");
    plan_.polygons.push_back(polygon);
    MapBox box;
    for (const kernels::Point& vertex : polygon)
      box.include(Coordinates{model_.origin[0] + vertex[0], model_.origin[1] + vertex[1], 0});
    const Spawn region = {.low = box.low, .high = box.high};
    const float widest = model_.species[species].parameters.radius.high;
    const double wanted =
        std::clamp(kPlacesPerSquareMeter * area_of(polygon), 256.0, std::max(0x1p18 / plan_.constants.count, 256.0));
    for (u32 serial = 0; serial < std::min(static_cast<u32>(wanted), std::max(source.total, 1U)); ++serial) {
      const std::optional<Coordinates> place =
          random_place(model_, species, id_of(serial), widest, region,
                       [&](kernels::Point point) { return polygon_holds(polygon, point); });
      if (!place) section.refuse("polygon", "it has no free ground inside the world; move or enlarge it");
      add_row(species, nullptr, serial, *place, 0);
    }
    return source.rate * model_.dt;
  }

  u32 id_of(u32 serial) const {
    return plan_.constants.first_id + serial * plan_.constants.count + static_cast<u32>(plan_.list.size());
  }

  void add_row(u32 species, const AgentTable* table, u32 ordinal, const Coordinates& place, double time) {
    pool_.resize(pool_.size() + 1);
    start_agent(model_, {species, id_of(ordinal), table, ordinal}, pool_, pool_.size() - 1);
    place_agent(model_, pool_, pool_.size() - 1, place);
    plan_.times.push_back(time);
  }

  void check_pool(const Section& section, u32 species, const kernels::Source& source) const {
    const RowsView rows = pool_.view();
    for (const AgentCheck& check : model_.agent_checks) {
      size_t failures = 0;
      for (size_t row = source.first_row; row < rows.count && check.species == species; ++row)
        failures += check.fails(rows, row) ? 1 : 0;
      if (failures > 0) section.warn("", check.warning(failures, source.rows));
    }
  }

  Model& model_;
  SourcePlan plan_;
  Rows pool_;
  u32 most_agents_;  // Of one source.
};

}  // namespace

void assign_sources(Model& model, std::vector<Section>& sources) {
  const std::vector<std::string> names = model.species_names();
  for (size_t k = 0; k < sources.size(); ++k) {
    Section& source = sources[k];
    if (model.dimensions() == 3)
      source.refuse("", "a source needs a 2D world; give world.size two numbers, or remove it");
    if (k == limits::kZones) source.refuse("", fmt::format("past the limit of {} sources; merge some", limits::kZones));
    source.text("name");
    if (source.value("species") == nullptr && names.size() > 1)
      source.refuse("species", "this key is missing; name the species that enters here");
    const std::string name = source.text("species").value_or(names[0]);
    const auto found = std::ranges::find(model.species, name, &SpeciesModel::name);
    if (found == model.species.end())
      source.refuse("species", fmt::format("unknown species '{}'{}", name, suggest(name, names)));
    found->sources[k] = nullptr;
  }
}

void read_sources(Model& model, std::vector<Section>& sources) {
  if (sources.empty()) return;
  SourceReader reader(model, static_cast<u32>(sources.size()));
  for (Section& source : sources) reader.read(source);
  model.sources = std::make_shared<const SourcePlan>(reader.finish());
  model.facts.emplace_back("sources", model.sources->layout);
}

}  // namespace drove
