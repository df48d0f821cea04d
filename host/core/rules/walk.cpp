// What walkers need of the host: each other's radii, a check of the time step, and the warning of a jam.
#include <algorithm>

#include "core/fail.h"
#include "core/rules/all.h"

namespace drove {
namespace {

using kernels::StallWatch;
using kernels::Walk;

class Walkers final : public HostRule {
 public:
  Walkers(std::optional<kernels::Column<float>> radii, std::vector<std::string> keys)
      : HostRule(kWalkOnHost, "walkers", ""), radii_(radii), keys_(std::move(keys)) {}

  void allocate(FieldMemory& /*memory*/, std::span<kernels::Species> /*species*/) const override {}

  void run(const StageRunner& world) const override {
    if (radii_) world.run_on_agents(kernels::StoreRadii{{}, *radii_});
  }

  std::vector<std::string> warnings(const EventCounts& events) const override {
    std::vector<std::string> found;
    for (size_t k = 0; k < keys_.size(); ++k) {
      const u64 stalls = events.at(StallWatch::kEvent)[k];
      if (stalls == 0) continue;
      found.push_back(fmt::format(
          "{}: walkers have not moved for {} s, on {} occasions, so the crowd may have jammed, and its times may "
          "mislead. Look for "
          "a gap that is too narrow, or for streams that block each other, where walk.sidestep and walk.jostle help",
          keys_[k], StallWatch::kSeconds, stalls));
    }
    return found;
  }

 private:
  std::optional<kernels::Column<float>> radii_;
  std::vector<std::string> keys_;  // Of all species.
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
// door by a fifth, so a walker does it only for species that may be going another way. If there are none, and the
// scenario sets the key anyway, it does it for all.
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
  std::vector<std::string> keys;
  bool has_walkers = false;
  for (u32 k = 0; k < model.species.size(); ++k) {
    keys.push_back(model.species[k].key);
    kernels::Species& species = model.species[k].parameters;
    if (!species.get<Walk>().on) continue;
    has_walkers = true;
    const Section table = sections[k].section(Walk::kName);
    check_step(model, species, table);
    Walk& walk = species.edit<Walk>().rule;
    walk.opponents = opponents_of(model, k, table);
    walk.radii_differ = sees_other_radii(model, species);
    if (!walk.radii_differ) continue;
    radii = walk.radius.column = {column.index};
    model.columns.add(column);
  }
  if (has_walkers) model.host_rules.push_back(std::make_shared<Walkers>(radii, std::move(keys)));
}

}  // namespace

const HostRuleType kWalkOnHost = {.read = read_walkers, .when = HostRuleType::When::kBeforeSteering, .stage = "radii"};

}  // namespace drove
