// Collects what the rules declare through kernels::Needs: columns, events and searches.
#include <algorithm>

#include "core/digest.h"
#include "core/fail.h"
#include "core/scenario/model_parts.h"

namespace drove {
namespace {

using kernels::ColumnSpec;
using kernels::RuleType;
using kernels::Shown;

// Every world has these, even if a user's rule has replaced the built-in one that counts them.
constexpr std::array kEventsOfStatistics = {"catches", "caught", "arrivals"};

// Names are restricted because they become CSV headers and HDF5 paths.
void check_name(const RuleType& rule, std::string_view name) {
  if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string_view::npos) {
    bad_input("the rule {} declares the name '{}'; use only lower-case letters, digits and underscores", rule.name,
              name);
  }
}

// The first pass: collects the columns and events of every rule, before any is configured.
class KnownNeeds final : public kernels::Needs {
 public:
  explicit KnownNeeds(Model& model) : model_(model) {}

  void ask(const RuleType& rule) {
    rule_ = &rule;
    rule.declare(*this, nullptr);
  }

  void number_columns() {
    std::ranges::stable_sort(columns_, {}, &ColumnInfo::index);
    for (ColumnInfo& column : columns_) {
      column.index = static_cast<u32>(model_.known_columns.size());
      model_.known_columns.add(column);
    }
  }

  u32 own_species() const override { return 0; }
  void act_after_move_on(u64 /*species*/) override {}
  kernels::Event event(const char* name) override {
    check_name(*rule_, name);
    if (is_users_rule() && std::ranges::count(kEventsOfStatistics, std::string_view(name)) == 0)
      model_.own_statistics.emplace(name);
    if (std::ranges::count(model_.events, name) > 0) return {};
    if (is_users_rule() && is_taken(name))
      bad_input("the rule {} declares the event '{}', whose name is taken; rename it", rule_->name, name);
    model_.events.emplace_back(name);
    return {};
  }

 private:
  void add_births() override {}
  void add_search(u64 /*seekers*/, u64 /*sought*/, float /*distance*/) override {}

  u32 add_column(const ColumnSpec& spec, bool is_real) override {
    check_name(*rule_, spec.name);
    if (is_taken(spec.name))
      bad_input("the rule {} declares the column '{}', whose name is taken; rename it", rule_->name, spec.name);
    if (model_.known_columns.size() + columns_.size() == kernels::kCommand)
      bad_input("the rule {} passes the limit of {} columns in all; declare fewer", rule_->name, +kernels::kCommand);
    if (is_real ? spec.numbered : !(spec.initial >= 0 && spec.initial <= kernels::kNone)) {
      bad_input("the rule {} gives the column '{}' a starting value that its type cannot hold; change one of them",
                rule_->name, spec.name);
    }
    columns_.push_back(
        {.index = spec.order,  // A sort key, until `number_columns` assigns the real index.
         .name = spec.name,
         .unit = spec.unit,
         .is_real = is_real,
         .initial = is_real ? kernels::bits_of(static_cast<float>(spec.initial)) : static_cast<u32>(spec.initial),
         .numbered = spec.numbered,
         .in_hash = spec.shown != Shown::kNowhere,
         .in_tables = spec.shown != Shown::kNowhere,
         .in_recordings = spec.shown == Shown::kEverywhere,
         .own_rule = rule_->is_reported ? rule_->name : "",
         .is_users = is_users_rule()});
    if (is_users_rule() && columns_.back().in_tables) model_.own_statistics.emplace(spec.name);
    return 0;
  }

  bool is_users_rule() const { return rule_->feature == 0; }

  bool is_taken(std::string_view name) const {
    constexpr std::array kInOutputs = {
        "step",    "seed",          "count",        "centroid_x",      "centroid_y",       "centroid_z",
        "radius",  "speed",         "polarization", "milling",         "nearest_neighbor", "neighbors",
        "groups",  "largest_group", "median_group", "evacuation_time", "backlog",          "heading",
        "density", "ids",           "positions",    "velocities",      "energies",         "species_indices"};
    if (is_users_rule() && (std::ranges::count(kInOutputs, name) > 0 || std::ranges::count(model_.events, name) > 0))
      return true;
    constexpr std::array kInFiles = {"x", "y", "z", "vx", "vy", "vz", "time", "position", "velocity", "body"};
    return model_.known_columns.find(name) != nullptr || std::ranges::count(columns_, name, &ColumnInfo::name) > 0 ||
           std::ranges::count(kInFiles, name) > 0;
  }

  Model& model_;
  const RuleType* rule_ = nullptr;
  std::vector<ColumnInfo> columns_;
};

// The second pass: records what one species' configured rule needs, and gives the rule its column and event indices.
class SpeciesNeeds final : public kernels::Needs {
 public:
  SpeciesNeeds(Model& model, const RuleType& rule, u32 species)
      : model_(model), rule_(rule), species_(species), acts_on_(1ULL << species) {}

  bool numbers_agents = false;

  void ask() {
    rule_.declare(*this, &model_.species[species_].parameters);
    if (gives_birth_) model_.parents |= (acts_on_ | 1ULL << species_) & model_.all_species();
    for (u32 k = 0; k < model_.species.size(); ++k) {
      if (kernels::is_among(acts_on_, k)) rule_.setup(model_.species[k].parameters).acted_on_by |= 1ULL << species_;
    }
  }

  u32 own_species() const override { return species_; }
  void act_after_move_on(u64 species) override { acts_on_ = species; }
  kernels::Event event(const char* name) override {
    if (rule_.feature != 0 && rule_.is_reported) model_.own_statistics.emplace(name);
    const auto found = std::ranges::find(model_.events, name);
    if (found == model_.events.end()) refuse_unknown(name);
    model_.has_events = true;
    return {static_cast<u32>(found - model_.events.begin())};
  }

 private:
  void add_births() override { gives_birth_ = true; }
  void add_search(u64 seekers, u64 sought, float distance) override {
    const u64 everyone = model_.all_species();
    model_.searches.push_back({seekers & everyone, sought & everyone, distance});
  }

  u32 add_column(const ColumnSpec& spec, bool /*is_real*/) override {
    const ColumnInfo* column = model_.known_columns.find(spec.name);
    if (column == nullptr) refuse_unknown(spec.name);
    model_.columns.add(*column);
    if (column->is_own_state()) model_.own_statistics.emplace(spec.name);
    if (spec.up_to > spec.initial) {
      const auto draw = kernels::Spread::between(static_cast<float>(spec.initial), static_cast<float>(spec.up_to),
                                                 static_cast<u32>(digest_of(column->name)));
      for (SpeciesModel& species : model_.species) species.starting_state.try_emplace(column->index, draw);
    }
    // Agents are numbered at the start, and a resumed run cannot recover the numbers, so the checkpoint must have been
    // saved with this rule on.
    if (column->numbered) {
      model_.facts.emplace_back(model_.species[species_].key + "." + rule_.name, "on");
      numbers_agents = true;
    }
    return column->index;
  }

  [[noreturn]] void refuse_unknown(const char* name) const {
    bad_input("the rule {} declares '{}' only for some of its parameters; declare it always", rule_.name, name);
  }

  Model& model_;
  const RuleType& rule_;
  u32 species_;
  u64 acts_on_;
  bool gives_birth_ = false;
};

// Sets each species' `sensed_within`. Under MPI, an agent is sent as a ghost to every rank within that distance.
void set_sensed_distances(Model& model) {
  const auto include = [&](u64 sensed, float distance) {
    for (; sensed != 0; sensed &= sensed - 1) {
      float& within = model.species[kernels::lowest_bit(sensed)].parameters.sensed_within;
      within = std::max(within, distance);
    }
  };
  for (u32 k = 0; k < model.species.size(); ++k) {
    const kernels::Species& species = model.species[k].parameters;
    include(species.friends | 1ULL << k, species.sight);
  }
  for (const DeclaredSearch& search : model.searches) include(search.sought, search.distance);
}

}  // namespace

void list_known_needs(Model& model) {
  model.known_columns = ColumnSet::of_engine();
  model.events.assign(kEventsOfStatistics.begin(), kEventsOfStatistics.end());
  KnownNeeds needs(model);
  for (const RuleType& rule : rule_types(model.custom_rule)) needs.ask(rule);
  needs.number_columns();
}

void declare_needs(Model& model) {
  std::map<u32, const char*> numbered_by;
  for (const RuleType& rule : rule_types(model.custom_rule)) {
    for (u32 k = 0; k < model.species.size(); ++k) {
      if (!rule.setup(model.species[k].parameters).on) continue;
      SpeciesNeeds needs(model, rule, k);
      needs.ask();
      if (needs.numbers_agents) numbered_by[k] = rule.name;
    }
  }
  for (const auto& [k, rule] : numbered_by) {
    if (kernels::is_among(model.parents, k))
      bad_input("{}: {} gives each agent a number, and a child would have its parent's; remove it, or the births",
                model.species[k].key, rule);
  }
  set_sensed_distances(model);
}

}  // namespace drove
