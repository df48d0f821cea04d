// A validated scenario: everything that does not change while a world steps.
#pragma once

#include <set>

#include "core/geometry/zone_map.h"
#include "core/scenario/description.h"
#include "core/scenario/section.h"
#include "core/viewpoint.h"
#include "kernels/custom/custom_rule.h"
#include "kernels/step/species.h"

namespace drove {

class HostRule;
struct SourcePlan;

// Where a species' agents are placed at random, and their starting velocities.
struct Spawn {
  Coordinates low = {}, high = {};        // The corners of a box, in world coordinates.
  bool is_round = false;                  // Use the disc or ball inscribed in the box.
  double speed = 0;                       // In m/s, in a random direction.
  std::vector<Coordinates> velocity_box;  // Empty, or the corners of a box from which an added velocity is drawn.
  std::string where;                      // The source location and key, for error messages.
};

// How the viewer draws a species. It has no effect on the simulation.
struct Look {
  enum class Shape : u32 { kAnimal, kPerson, kBird };
  Shape shape = Shape::kAnimal;
  float length = 1;               // In meters.
  float energy_per_meter = 2.5f;  // On flat ground. Legs are animated by the distance that the energy implies.
};

struct SpeciesModel {
  std::string name;
  std::string key;  // "species.NAME"
  u32 count = 0;
  u32 first_id = 0;  // Its ids count up from this, unless `table` has numeric ids.
  Spawn spawn;
  std::shared_ptr<const AgentTable> table;  // Null if the agents are spawned at random.
  Look look;
  float threat = 1;                 // Scales the fear that it causes in agents that flee from it.
  std::optional<double> max_slope;  // In degrees. Steeper terrain is an obstacle to this species.
  kernels::Species parameters;
  std::optional<kernels::Build> build;  // If a rule gives it a body.
  // The sources that let it in, by their number, each with its table or null.
  std::map<size_t, std::shared_ptr<const AgentTable>> sources;
  std::map<u32, std::string> headers_by_column;   // The columns that start with values from its tables.
  std::map<u32, kernels::Spread> starting_state;  // For the columns whose first values may differ between agents.

  // Its own table, and those of its sources.
  std::vector<const AgentTable*> tables() const;
};

// A nearest-agent search that a rule has declared with Needs::search_by.
struct DeclaredSearch {
  u64 seekers, sought;  // Sets of species, with a bit for each.
  float distance;
};

// A test that a rule applies to each agent of `species` as it is loaded. All failures are reported in one warning.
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
  std::vector<std::string> own_rules;  // The names of those among them that some species uses.
  Report report;
  std::vector<ScaledKey> scaled_keys;
  // Set only by `read_model_for_scaling`: the dotted keys of tables within a species that match no built-in rule.
  std::optional<std::vector<std::string>> unknown_tables;

  kernels::Step step;  // Only the constants are set. The engine fills in the pointers in its own copy.
  double dt = 0;
  u32 steps = 0;  // The default length of a run.
  Coordinates origin = {}, size = {};
  Georeference georeference;
  std::shared_ptr<const Terrain> terrain;
  std::shared_ptr<const Obstacles> obstacles;
  std::vector<InputFile> inputs;
  std::string ground_signature;            // A cache key that changes whenever the terrain or the obstacles do.
  std::shared_ptr<const Shapes> walkable;  // As a hole in an obstacle that covers all else. Null if there is none.
  std::vector<NamedZone> zones;
  std::shared_ptr<const ZoneMap> exits_and_lines, areas;  // Null where there are none.
  std::string zones_signature;
  std::shared_ptr<const SourcePlan> sources;  // Null without any.

  Viewpoint viewpoint;
  std::filesystem::path drape;  // An image to lay over the ground in pictures, or empty.

  std::vector<SpeciesModel> species;
  kernels::Features features = 0;  // What the steering kernel must support.
  // The columns and events of all rules, enabled or not, so that each has the same index in every scenario.
  ColumnSet known_columns;
  std::vector<std::string> events;
  std::set<std::string> own_statistics;  // The columns and events that are in Statistics::own.
  // What this scenario uses, given the rules that are enabled.
  ColumnSet columns;
  std::vector<DeclaredSearch> searches;
  std::vector<std::shared_ptr<const HostRule>> host_rules;
  std::vector<AgentCheck> agent_checks;
  Value::Table facts;           // Rule settings that saved state depends on. A checkpoint resumes only if they match.
  u64 parents = 0;              // The species that may give birth, with a bit for each.
  u64 with_most_neighbors = 0;  // Likewise those that have the key `neighbors`.
  bool has_events = false;      // Whether a rule that is on declares one.
  size_t agent_count = 0;
  u32 next_id = 0;          // One more than the highest id of the starting agents.
  std::string where_count;  // The location and key of the largest species' count, for errors about too many agents.

  int dimensions() const { return step.dimensions; }
  bool is_closed() const { return step.boundary != kernels::Boundary::kOpen; }
  // Whether a step may add agents.
  bool may_grow() const { return sources || parents != 0; }
  bool wraps() const { return step.boundary == kernels::Boundary::kWrap; }
  u64 all_species() const { return ~0ULL >> (64 - species.size()); }
  std::vector<std::string> species_names() const;
  // `step` with the walls and the zones, for running kernel code on the host.
  kernels::Step step_on_host() const;
  // The agent's id as its table spells it, or null if the table has no text ids.
  const std::string* label(u32 species_index, u32 id) const;
  // An agent's position in world coordinates, including its remainder. On terrain, z is the height of the ground.
  Coordinates position(const RowsView& rows, size_t row) const;
};

// Validates a scenario and reads its files. Throws drove::Error on bad input.
std::shared_ptr<const Model> read_model(std::shared_ptr<const Description> description,
                                        const CustomRule* custom_rule = nullptr);

// Like `read_model`, but accepts unknown tables within a species, since they may belong to a custom rule.
std::shared_ptr<const Model> read_model_for_scaling(const Description& description);

// Both list the built-in rules in priority order (see kernels::AllRules), and then the users' rules. A built-in rule is
// left out if a user's rule has its name.
std::vector<kernels::RuleType> rule_types(const CustomRule* custom_rule = nullptr);
std::vector<std::string> rule_names(const CustomRule* custom_rule = nullptr);

}  // namespace drove
