// Reads each species' perception and movement parameters, and configures its rules.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fail.h"
#include "core/geometry/grid_shape.h"
#include "core/rules/own_state.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/section_keys.h"
#include "kernels/stages/nearest_few.h"

namespace drove {
namespace {

using kernels::kNotNegative;
using kernels::kPositive;
using kernels::Species;

// The species that have bodies, with a bit for each, and the largest radius among them.
std::pair<u64, float> bodies_in(const Model& model) {
  std::pair<u64, float> bodies = {0, 0};
  for (size_t k = 0; k < model.species.size(); ++k) {
    if (const auto& build = model.species[k].build)
      bodies = {bodies.first | 1ULL << k, std::max(bodies.second, build->radius.high)};
  }
  return bodies;
}

void read_body(Model& model, u32 index, Section& section) {
  SpeciesModel& kind = model.species[index];
  Species& species = kind.parameters;
  const kernels::Setting no_setting;
  SectionKeys keys(model, index, section, no_setting);
  const std::optional<kernels::Build>& build = kind.build;
  const auto [bodies, largest_radius] = bodies_in(model);
  if (build) species.radius = build->radius;
  species.sight =
      keys.number({"sight", "m", build ? build->radius.high + largest_radius + build->look_ahead : 5, kPositive});
  species.sees_through_walls = keys.flag("through_walls", !build);
  const double view = section.number({"field_of_view", "degrees", 360, {0, 360}});
  // cos(view / 2), written as a sine so that 180 degrees gives exactly 0.
  species.view_cosine = static_cast<float>(std::sin((180 - view) * std::numbers::pi / 360));
  if (section.value("neighbors") != nullptr)
    species.most_neighbors = keys.whole_number({"neighbors", "", 0, {1, kernels::kMostNearest}});
  species.max_speed = keys.number({"max_speed", "m/s", build ? build->max_speed : 3, kNotNegative});
  if (section.value("max_accel") != nullptr) species.max_accel = keys.number({"max_accel", "m/s^2", 0, {1e-30, 1e30}});
  if (section.value("max_turn") != nullptr) {
    if (build) section.refuse("max_turn", "agents with bodies must be free to dodge each other; remove it");
    const float turns = keys.number({"max_turn", "degrees/s", 0, kPositive}) * model.step.dt / 360;
    if (turns < 0.4999f) std::ranges::copy(kernels::direction_at(turns).axes, species.sharpest_turn);
  }
  keys.per_axis({"damping", "1/s", 0, kNotNegative}, species.kept_velocity);
  for (float& kept : species.kept_velocity) kept = 1 - std::min(kept * model.step.dt, 1.0f);
  species.by_priority = section.choice("blend", {"sum", "priority"}) == 1;
  if (species.by_priority && species.max_accel == 0)
    section.refuse("blend", "priority shares out max_accel, so set max_accel too");
  species.friends = keys.species("friends", build ? bodies : 1ULL << index);
  species.enemies = keys.species("enemies", 0);
  kind.threat = keys.number({"threat", "", 1, {0, 1e3}});
  kind.max_slope = section.optional_number("max_slope", {0, 90});
  if (kind.max_slope && !model.terrain) section.warn("max_slope", "it has no effect without [terrain]");

  const Look::Shape usual = build                     ? Look::Shape::kPerson
                            : model.dimensions() == 3 ? Look::Shape::kBird
                                                      : Look::Shape::kAnimal;
  kind.look.shape =
      static_cast<Look::Shape>(section.choice("shape", {"animal", "person", "bird"}, static_cast<size_t>(usual)));
  kind.look.length = keys.number({"length", "m", build ? 1.7 : std::min(0.25 * species.sight, 1.8), kPositive});

  std::vector<double> cost = section.numbers("walking_cost", kernels::kAnyNumber);
  if (cost.empty()) cost = {280.5, -58.7, -76.8, 51.9, 19.6, 2.5};  // Minetti et al. (2002)
  if (cost.size() > Species::kCostTerms)
    section.refuse("walking_cost", "write at most 6 coefficients, highest power first");
  std::ranges::transform(cost, std::end(species.walking_cost) - cost.size(),
                         [](double term) { return static_cast<float>(term); });
  kind.look.energy_per_meter = static_cast<float>(cost.back());
}

kernels::Setting setting_of(const Model& model, u32 index) {
  const SpeciesModel& kind = model.species[index];
  kernels::Setting setting;
  setting.dimensions = model.dimensions();
  setting.wraps = model.wraps();
  setting.has_enemies = kind.parameters.enemies != 0;
  setting.enemies = kind.parameters.enemies;
  setting.dt = model.step.dt;
  setting.steepest_slope = model.terrain ? model.terrain->steepest : 0;
  setting.sight = kind.parameters.sight;
  setting.max_speed = kind.parameters.max_speed;
  setting.has_body = kind.parameters.has_body();
  setting.count = kind.count;
  setting.other_species = model.all_species() & ~(1ULL << index);
  for (int a = 0; a < model.dimensions(); ++a) {
    setting.size[a] = model.step.size[a];
    double middle = kind.table ? 0 : (kind.spawn.low[a] + kind.spawn.high[a]) / 2;
    for (u32 row = 0; kind.table && row < kind.count; ++row) middle += kind.table->positions[row][a] / kind.count;
    setting.start[a] = static_cast<float>(middle - model.origin[a]);
  }
  return setting;
}

void configure(Model& model, u32 index, Section& section, const kernels::RuleType& rule, kernels::Setting setting,
               Species& species) {
  SectionKeys keys(model, index, section, setting);
  setting.gain = keys.number({"gain", "", rule.default_gain, kernels::kAnyNumber});
  setting.is_built_in = rule.feature != 0;
  rule.configure(keys, species);
  section.finish();
}

void read_rule(Model& model, u32 index, Section section, const kernels::RuleType& rule,
               const kernels::Setting& setting) {
  if (!section.exists()) return;
  Species& species = model.species[index].parameters;
  read_starting_state(model, index, rule.name, section);
  if (rule.feature == 0 && std::ranges::count(model.own_rules, rule.name) == 0) model.own_rules.emplace_back(rule.name);
  configure(model, index, section, rule, setting, species);
  species.loop = std::max(species.loop, rule.loop(species));
  model.features |= rule.feature;
}

void read_rules(Model& model, u32 index, Section& section) {
  Species& species = model.species[index].parameters;
  const kernels::Setting setting = setting_of(model, index);
  // A rule that gives a body looks at the neighbors itself, so the engine's loop runs only if another rule needs it.
  species.loop = species.has_body() ? kernels::Loop::kSkipped : kernels::Loop::kBoids;
  for (const kernels::RuleType& rule : rule_types(model.custom_rule))
    read_rule(model, index, section.section(rule.name), rule, setting);
  if (model.unknown_tables) {
    for (const std::string& name : section.take_unknown_tables())
      model.unknown_tables->push_back(section.path() + "." + key_part(name));
  }
  section.finish();
  species.friends_with_all = species.friends == model.all_species();
  if (!species.friends_with_all) model.features |= kernels::feature::kChosenFriends;
  const bool has_view = species.view_cosine > -1;
  if (has_view) model.features |= kernels::feature::kFieldOfView;
  // Each fast loop adds to the build's time, so only the commonest is compiled with a field of view.
  const bool fits_fast_loop = !has_narrow_axis(model) && species.most_neighbors == 0 && species.sees_through_walls &&
                              (!has_view || species.loop == kernels::Loop::kBoids);
  if (!fits_fast_loop && species.loop != kernels::Loop::kSkipped) species.loop = kernels::Loop::kGeneral;
  if (species.loop == kernels::Loop::kGeneral || species.loop == kernels::Loop::kSkipped)
    model.features |= kernels::feature::kGeneralLoop;
  if (species.most_neighbors > 0 && species.loop != kernels::Loop::kSkipped) model.with_most_neighbors |= 1ULL << index;
  if (species.has_turn_limit()) model.features |= kernels::feature::kTurnLimit;
  if (species.by_priority) model.features |= kernels::feature::kPriorityBlend;
}

}  // namespace

std::vector<kernels::RuleType> rule_types(const CustomRule* custom_rule) {
  std::vector<kernels::RuleType> types;
  kernels::AllRules::for_each([&]<class R>(R*) { types.push_back(kernels::rule_type<R>()); });
  if (custom_rule == nullptr) return types;
  for (const kernels::RuleType& own : custom_rule->all()) {
    std::erase_if(types,
                  [&](const auto& type) { return type.feature != 0 && std::string_view(type.name) == own.name; });
    types.push_back(own);
  }
  return types;
}

std::vector<std::string> rule_names(const CustomRule* custom_rule) {
  std::vector<std::string> names;
  for (const kernels::RuleType& rule : rule_types(custom_rule)) names.emplace_back(rule.name);
  return names;
}

// A trial reading, whose parameters and warnings are thrown away. The rule is read again with all the others.
void read_builds(Model& model, std::vector<Section>& species) {
  for (const kernels::RuleType& rule : rule_types(model.custom_rule)) {
    for (u32 k = 0; k < species.size() && rule.build != nullptr; ++k) {
      const Section given = species[k].section(rule.name);
      if (!given.exists()) continue;
      Report unused = {.locate = model.report.locate};
      Section section(given.table(), given.path(), "", unused);
      Species trial;
      configure(model, k, section, rule, {.dimensions = model.dimensions(), .dt = 1}, trial);
      model.species[k].build = rule.build(trial);
    }
  }
}

void read_behaviors(Model& model, std::vector<Section>& species) {
  for (u32 k = 0; k < species.size(); ++k) {
    read_body(model, k, species[k]);
    model.step.longest_sight = std::max(model.step.longest_sight, model.species[k].parameters.sight);
  }
  for (u32 k = 0; k < species.size(); ++k) read_rules(model, k, species[k]);
}

}  // namespace drove
