// A checked scenario: everything that does not change while a world steps.
#pragma once

#include "core/scenario/description.h"
#include "kernels/custom/custom_rule.h"
#include "kernels/step/species.h"

namespace drove {

class HostRule;

struct Spawn {
  Coordinates low = {}, high = {};
  bool is_round = false;  // The disc or ball inside that box.
  double speed = 0;
  std::vector<Coordinates> velocity_box;  // None, or two corners.
  std::string where;
};

// For pictures only.
struct Look {
  enum class Shape : u32 { kAnimal, kPerson, kBird };
  Shape shape = Shape::kAnimal;
  float length = 1;
};

struct SpeciesModel {
  std::string name;
  std::string key;  // "species.NAME"
  u32 count = 0;
  u32 first_id = 0;  // Unless its table has ids.
  Spawn spawn;
  std::shared_ptr<const AgentTable> table;
  Look look;
  float threat = 1;
  std::optional<double> max_slope;
  kernels::Species parameters;
};

// See Needs::search_by.
struct DeclaredSearch {
  u64 seekers, sought;
  float distance;
};

// A rule's test of each agent that is loaded into a world. If any fail it, the world has one warning.
struct AgentCheck {
  u32 species;
  std::function<bool(const RowsView& rows, size_t row)> fails;
  std::function<std::string(size_t failed, size_t all)> warning;
};

// A key of a rule whose value must change when the scenario is scaled.
struct ScaledKey {
  std::string key;
  kernels::Scaling scaling;
};

struct Model {
  std::shared_ptr<const Description> description;
  const CustomRule* custom_rule = nullptr;
  Report report;
  std::vector<ScaledKey> scaled_keys;
  // Only from `read_model_for_scaling`: the keys of the species' tables that no built-in rule has read.
  std::optional<std::vector<std::string>> unknown_tables;

  kernels::Step step;  // Its constants. The engine fills in the memory.
  double dt = 0;
  u32 steps = 0;
  Coordinates origin = {}, size = {};
  Georeference georeference;
  std::shared_ptr<const Terrain> terrain;
  std::shared_ptr<const Obstacles> obstacles;
  std::string ground_signature;  // Differs whenever the terrain or the obstacles do.

  std::vector<SpeciesModel> species;
  kernels::Features features = 0;  // What it needs from the fused kernel.
  // What any rule could declare, whether or not it is on, so that a column or an event has the same index in every
  // scenario.
  ColumnSet known_columns;
  std::vector<std::string> events;
  // What the rules that are on have declared.
  ColumnSet columns;
  std::vector<DeclaredSearch> searches;
  std::vector<std::shared_ptr<const HostRule>> host_rules;
  std::vector<AgentCheck> agent_checks;
  Value::Table facts;  // Settings that their state depends on, so a checkpoint resumes only if they are the same.
  size_t agent_count = 0;
  u32 next_id = 0;
  std::string where_count;  // The key to blame for too many agents.

  int dimensions() const { return step.dimensions; }
  bool is_closed() const { return step.boundary != kernels::Boundary::kOpen; }
  bool wraps() const { return step.boundary == kernels::Boundary::kWrap; }
  u64 all_species() const { return ~0ULL >> (64 - species.size()); }
  std::vector<std::string> species_names() const;
  // The user's own id for an agent, or null if it is just the number.
  const std::string* label(u32 species_index, u32 id) const;
  Coordinates position(const RowsView& rows, size_t row) const;  // In world coordinates, with the ground's height.
};

std::shared_ptr<const Model> read_model(std::shared_ptr<const Description> description,
                                        const CustomRule* custom_rule = nullptr);

// Lets a species have tables that it does not know, since they may be for a custom rule.
std::shared_ptr<const Model> read_model_for_scaling(const Description& description);

// Both are in order of urgency.
std::vector<kernels::RuleType> rule_types(const CustomRule* custom_rule = nullptr);
std::vector<std::string> rule_names(const CustomRule* custom_rule = nullptr);

}  // namespace drove
