// What walkers need of the host: each other's radii, a check of the time step, and the warning of a jam.
#include <algorithm>

#include "core/fail.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::JamRecord;
using kernels::Walk;

class Walkers final : public HostRule {
 public:
  // `first` is any species that walks.
  Walkers(const Model& model, u32 first, std::optional<kernels::Column<float>> radii)
      : HostRule(kWalkOnHost, "jams", ""), names_(model.species_names()), first_(first), radii_(radii) {}

  void allocate(FieldMemory& memory, std::span<kernels::Species> species) const override {
    Walk& walk = species[first_].edit<Walk>().rule;
    walk.progress_sums = memory.array<kernels::ProgressSum>(species.size());
    walk.jam_records = memory.array<JamRecord>(species.size());
  }

  void run(const StageRunner& world) const override {
    if (radii_) world.run_on_agents(kernels::StoreRadii{{}, *radii_});
    const Walk& walk = rule_in(world);
    world.run_on_agents(kernels::SumProgress{walk.jam_watch, walk.progress_sums});
    if (world.status.step % walk.jam_watch.steps_between_checks == 0)
      world.sum_over_ranks(&walk.progress_sums->walkers, 2 * names_.size());
    world.run(kernels::FindJams{walk.jam_watch, walk.progress_sums, walk.jam_records}, kernels::kMaxSpecies);
  }

  std::vector<u32> save(const StageRunner& world) const override {
    std::vector<u32> words(names_.size() * sizeof(JamRecord) / sizeof(u32));
    world.device.download(words.data(), rule_in(world).jam_records, words.size() * sizeof(u32));
    return words;
  }

  void load(const StageRunner& world, std::span<const u32> words) const override {
    if (words.size_bytes() == names_.size() * sizeof(JamRecord))
      world.device.upload(rule_in(world).jam_records, words.data(), words.size_bytes());
  }

  std::vector<std::string> warnings(const StageRunner& world) const override {
    const std::vector<JamRecord> records = download(world.device, rule_in(world).jam_records, names_.size());
    std::vector<std::string> found;
    for (size_t k = 0; k < records.size(); ++k) {
      if (records[k].walkers == 0) continue;
      found.push_back(
          fmt::format("species.{}: at {:.0f} s, {} of them had not moved on for {} s, so the crowd is jammed, and its "
                      "times mislead. Look for a gap that is too narrow, or for streams that block each other, where "
                      "walk.sidestep and walk.jostle help",
                      key_part(names_[k]), records[k].step * double{world.step.dt}, records[k].walkers,
                      kernels::JamWatch::kSeconds));
    }
    return found;
  }

 private:
  const Walk& rule_in(const StageRunner& world) const { return world.species[first_].get<Walk>().rule; }

  std::vector<std::string> names_;
  u32 first_;
  std::optional<kernels::Column<float>> radii_;
};

void check_step(const Model& model, const kernels::Species& species, const Section& table) {
  const Walk& walk = species.get<Walk>().rule;
  const double fastest = std::min(walk.speed.high * walk.gain, species.max_speed);
  const double longest = walk.mode == Walk::Mode::kSocialForce
                             ? 0.01
                             : std::min(walk.time_gap.low / 2.0, 0.29 * 2 * walk.radius.low / fastest);
  if (model.dt > longest * 1.001)
    table.warn("", fmt::format("with dt = {:g}, bodies may overlap or be thrown about; use at most {:.2g}", model.dt,
                               longest * 0.995));
  if (model.step.explicit_integrator)
    table.warn("", "the explicit integrator makes walkers react a step late; remove the key integrator");
  if (species.sight < 2 * (walk.radius.high + fastest * model.dt))
    table.warn("", "walkers do not see each other before they touch; raise sight, or remove that key");
}

bool sees_other_radii(const Model& model, const kernels::Species& species) {
  for (u32 k = 0; k < model.species.size(); ++k) {
    const kernels::Spread& other = model.species[k].parameters.radius;
    if (kernels::is_among(species.friends, k) && (other.low != species.radius.high || other.high != species.radius.low))
      return true;
  }
  return false;
}

bool go_the_same_way(const Model& model, u32 first, u32 second) {
  const kernels::Goal& one = model.species[first].parameters.get<kernels::Goal>().rule;
  const kernels::Goal& other = model.species[second].parameters.get<kernels::Goal>().rule;
  const auto splits_them = [&](const NamedZone& zone) {
    return kernels::is_among(zone.species, first) != kernels::is_among(zone.species, second);
  };
  return one.targets() <= 1 && one.count == other.count && std::ranges::equal(one.waypoints[0], other.waypoints[0]) &&
         std::ranges::equal(one.direction, other.direction) && std::ranges::none_of(model.zones, splits_them);
}

// In a queue, people are often pushed backward for a moment. Stepping aside for those would cut the flow through a wide
// door by a fifth, so a walker steps aside only near species that may be going another way. If there are none, and the
// scenario sets the key anyway, it always does.
u64 opponents_of(const Model& model, u32 species, const Section& table) {
  if (model.species[species].parameters.get<Walk>().rule.sidestep == 0) return 0;
  u64 opponents = 0;
  for (u32 k = 0; k < model.species.size(); ++k) opponents |= go_the_same_way(model, species, k) ? 0 : 1ULL << k;
  opponents &= model.species[species].parameters.friends;
  return opponents == 0 && child(table.table(), "sidestep") != nullptr ? model.all_species() : opponents;
}

void read_walkers(Model& model, Section& /*top*/, std::vector<Section>& sections) {
  const ColumnInfo& column = *model.known_columns.find("own_radius");
  std::optional<kernels::Column<float>> radii;
  std::optional<u32> first;
  for (u32 k = 0; k < model.species.size(); ++k) {
    kernels::Species& species = model.species[k].parameters;
    if (!species.get<Walk>().on) continue;
    first = first.value_or(k);
    const Section table = sections[k].section(Walk::kName);
    check_step(model, species, table);
    Walk& walk = species.edit<Walk>().rule;
    walk.opponents = opponents_of(model, k, table);
    walk.radii_differ = sees_other_radii(model, species);
    if (!walk.radii_differ) continue;
    radii = walk.radius.column = {column.index};
    model.columns.add(column);
  }
  if (first) model.host_rules.push_back(std::make_shared<Walkers>(model, *first, radii));
}

}  // namespace

const HostRuleType kWalkOnHost = {
    .read = read_walkers, .when = HostRuleType::When::kBeforeSteering, .stage = "walkers"};

}  // namespace drove
