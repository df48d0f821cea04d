// Reads each species' perception and movement parameters, and configures its rules.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fail.h"
#include "core/geometry/grid_shape.h"
#include "core/scenario/model_parts.h"
#include "core/scenario/places.h"

namespace drove {
namespace {

using kernels::Key;
using kernels::kNotNegative;
using kernels::kPositive;
using kernels::Species;

// Serves a rule's requests for parameters from a Section, and records the keys that rescaling must change.
class SectionKeys final : public kernels::Keys {
 public:
  SectionKeys(Model& model, Section& section, const kernels::Setting& setting)
      : model_(model), section_(section), setting_(setting) {}

  const kernels::Setting& setting() const override { return setting_; }
  float number(const Key& key) override { return static_cast<float>(section_.number(noted(key))); }
  int whole_number(const Key& key) override { return static_cast<int>(section_.whole_number(noted(key))); }
  bool flag(const char* name) override { return section_.flag(name); }

  void per_axis(const Key& key, float (&values)[3]) override {
    const Coordinates given = section_.per_axis(noted(key), model_.dimensions());
    for (int a = 0; a < 3; ++a) values[a] = static_cast<float>(given[a]);
  }

  bool point(const char* name, float (&position)[3]) override {
    note(name, kernels::Scaling::kPoint);
    const std::optional<Coordinates> given = section_.point(name, model_.dimensions());
    if (given) to_offset(name, *given, position);
    return given.has_value();
  }

  int points(const char* name, float (*positions)[3], int capacity) override {
    note(name, kernels::Scaling::kPoint);
    const std::vector<Coordinates> given = section_.points(name, model_.dimensions());
    if (std::ssize(given) > capacity)
      section_.refuse(name, fmt::format("{} points are past the limit of {}; use fewer", given.size(), capacity));
    for (size_t k = 0; k < given.size(); ++k) to_offset(name, given[k], positions[k]);
    return static_cast<int>(given.size());
  }

  u64 species(const char* name, u64 fallback) override {
    const Value* given = section_.value(name);
    if (given == nullptr) return fallback;
    const std::vector<std::string> names = model_.species_names();
    u64 set = 0;
    for (const Value& item : as<Value::List>(given) != nullptr ? *as<Value::List>(given) : Value::List(1, *given)) {
      const auto* text = as<std::string>(&item);
      if (text == nullptr) section_.refuse(name, "write a species' name in quotes, or a list of them");
      const auto found = std::ranges::find(names, *text);
      if (found == names.end())
        section_.refuse(name, fmt::format("unknown species '{}'{}", *text, suggest(*text, names)));
      set |= 1ULL << (found - names.begin());
    }
    return set;
  }

  void warn(const char* key, const char* why) override { section_.warn(key, why); }
  [[noreturn]] void refuse(const char* key, const char* why) override { section_.refuse(key, why); }

 private:
  int option(const char* name, std::initializer_list<const char*> options) override {
    return section_.choice(name, std::vector<std::string>(options.begin(), options.end()));
  }
  void note(const char* name, kernels::Scaling scaling) {
    const std::string key = section_.path() + "." + key_part(name);
    if (scaling != kernels::Scaling::kFixed && std::ranges::count(model_.scaled_keys, key, &ScaledKey::key) == 0)
      model_.scaled_keys.push_back({key, scaling});
  }
  const Key& noted(const Key& key) {
    note(key.name, key.scaling);
    return key;
  }
  void to_offset(const char* name, const Coordinates& point, float (&offset)[3]) const {
    if (misses_world(model_, point, point, Written::kInScenario))
      section_.warn(name, why_outside(model_, point, Written::kInScenario));
    for (int a = 0; a < 3; ++a) offset[a] = static_cast<float>(point[a] - model_.origin[a]);
  }

  Model& model_;
  Section& section_;
  const kernels::Setting& setting_;
};

void read_body(Model& model, u32 index, Section& section) {
  SpeciesModel& kind = model.species[index];
  Species& species = kind.parameters;
  const kernels::Setting no_setting;
  SectionKeys keys(model, section, no_setting);
  species.sight = keys.number({"sight", "m", 5, kPositive});
  const double view = section.number({"field_of_view", "degrees", 360, {0, 360}});
  // cos(view / 2), written as a sine so that 180 degrees gives exactly 0.
  species.view_cosine = static_cast<float>(std::sin((180 - view) * std::numbers::pi / 360));
  species.max_speed = keys.number({"max_speed", "m/s", 3, kNotNegative});
  if (section.value("max_accel") != nullptr) species.max_accel = keys.number({"max_accel", "m/s^2", 0, {1e-30, 1e30}});
  keys.per_axis({"damping", "1/s", 0, kNotNegative}, species.kept_velocity);
  for (float& kept : species.kept_velocity) kept = 1 - std::min(kept * model.step.dt, 1.0f);
  species.by_priority = section.choice("blend", {"sum", "priority"}) == 1;
  if (species.by_priority && species.max_accel == 0)
    section.refuse("blend", "priority shares out max_accel, so set max_accel too");
  species.friends = keys.species("friends", 1ULL << index);
  species.enemies = keys.species("enemies", 0);
  kind.threat = keys.number({"threat", "", 1, {0, 1e3}});
  kind.max_slope = section.optional_number("max_slope", {0, 90});
  if (kind.max_slope && !model.terrain) section.warn("max_slope", "it has no effect without [terrain]");

  kind.look.shape = keys.choice<Look::Shape>("shape", {"animal", "person", "bird"});
  if (section.value("shape") == nullptr && model.dimensions() == 3) kind.look.shape = Look::Shape::kBird;
  kind.look.length = keys.number({"length", "m", std::min(0.25 * species.sight, 1.8), kPositive});

  std::vector<double> cost = section.numbers("walking_cost", kernels::kAnyNumber);
  if (cost.empty()) cost = {280.5, -58.7, -76.8, 51.9, 19.6, 2.5};  // Minetti et al. (2002)
  if (cost.size() > Species::kCostTerms)
    section.refuse("walking_cost", "write at most 6 coefficients, highest power first");
  std::ranges::transform(cost, std::end(species.walking_cost) - cost.size(),
                         [](double term) { return static_cast<float>(term); });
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

void read_rule(Model& model, u32 index, Section section, const kernels::RuleType& rule, kernels::Setting setting) {
  if (!section.exists()) return;
  Species& species = model.species[index].parameters;
  SectionKeys keys(model, section, setting);
  setting.gain = keys.number({"gain", "", rule.default_gain, kernels::kAnyNumber});
  rule.configure(keys, species);
  section.finish();
  species.loop = std::max(species.loop, rule.loop(species));
  model.features |= rule.feature;
}

void read_rules(Model& model, u32 index, Section& section) {
  Species& species = model.species[index].parameters;
  const kernels::Setting setting = setting_of(model, index);
  species.loop = has_narrow_axis(model) ? kernels::Loop::kGeneral : kernels::Loop::kBoids;
  for (const kernels::RuleType& rule : rule_types(model.custom_rule))
    read_rule(model, index, section.section(rule.name), rule, setting);
  if (model.unknown_tables) {
    for (const std::string& name : section.take_unknown_tables())
      model.unknown_tables->push_back(section.path() + "." + key_part(name));
  }
  section.finish();
  species.friends_with_all = species.friends == model.all_species();
  if (!species.friends_with_all) model.features |= kernels::feature::kChosenFriends;
  if (species.view_cosine > -1) {
    model.features |= kernels::feature::kFieldOfView;
    // Each fast loop adds to the build's time, so only the commonest is compiled with a field of view.
    if (species.loop != kernels::Loop::kBoids) species.loop = kernels::Loop::kGeneral;
  }
  if (species.loop == kernels::Loop::kGeneral) model.features |= kernels::feature::kGeneralLoop;
  if (species.by_priority) model.features |= kernels::feature::kPriorityBlend;
}

}  // namespace

std::vector<kernels::RuleType> rule_types(const CustomRule* custom_rule) {
  std::vector<kernels::RuleType> types;
  kernels::AllRules::for_each([&]<class R>(R*) { types.push_back(kernels::rule_type<R>()); });
  if (custom_rule != nullptr) types.push_back(custom_rule->type);
  return types;
}

std::vector<std::string> rule_names(const CustomRule* custom_rule) {
  std::vector<std::string> names;
  for (const kernels::RuleType& rule : rule_types(custom_rule)) names.emplace_back(rule.name);
  return names;
}

void read_behaviors(Model& model, std::vector<Section>& species) {
  for (u32 k = 0; k < species.size(); ++k) {
    read_body(model, k, species[k]);
    model.step.longest_sight = std::max(model.step.longest_sight, model.species[k].parameters.sight);
  }
  for (u32 k = 0; k < species.size(); ++k) read_rules(model, k, species[k]);
}

}  // namespace drove
