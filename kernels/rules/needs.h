// How a rule declares what it needs from the engine. Each declaration returns the handle that the rule's kernel code
// then uses, so a rule cannot use anything that the engine does not know about.
#pragma once

#include <type_traits>

#include "kernels/step/agents.h"

namespace drove::kernels {

// Where users see a column. Every column is sorted with its agent, sent between ranks and saved in checkpoints.
enum class Shown {
  kNowhere,     // Internal to the rule, and left out of the state hash.
  kInTables,    // Written by --out, and read back from such a table.
  kEverywhere,  // Also in recordings.
};

struct ColumnSpec {
  const char* name;  // Lower-case letters, digits and underscores.
  const char* unit = "";
  double initial = 0;
  bool numbered = false;  // Instead of `initial`, each species' agents start with 0, 1, 2 and so on.
  Shown shown = Shown::kEverywhere;
  // A sort key. The state hash and tables depend on the columns' order, so the columns of earlier releases set it.
  // Leave it unset for a new one.
  u32 order = kNone;
  double up_to = -1e30;  // If it is above `initial`, each agent starts with a uniform draw between the two.
};

// A counter for each species, of something that has happened since the start.
struct Event {
  u32 index = 0;
};

// The permission to call `give_birth`. With the default one, nobody is born.
class Birth {
 public:
  DROVE_FN bool is_declared() const { return is_declared_; }

 private:
  friend class Needs;
  bool is_declared_ = false;
};

// What `nearest` looks for. The default one finds nobody.
class Search {
 public:
  Search() = default;
  DROVE_FN u64 species() const { return species_; }
  DROVE_FN float distance() const { return distance_; }

 private:
  friend class Needs;
  Search(u64 species, float distance) : species_(species), distance_(distance) {}

  u64 species_ = 0;
  float distance_ = 0;
};

// Sets of species have a bit for each.
class Needs {
 public:
  virtual ~Needs() = default;

  // The index of the species that the rule is being set up for.
  virtual u32 own_species() const = 0;

  // `declare` is also called once before `configure`, to learn the names that tables of agents may use. It must then
  // name every column and event that it may ever ask for.
  template <class T>
  Column<T> column(const ColumnSpec& spec) {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, u32>, "a column holds a float or a u32");
    return {add_column(spec, std::is_same_v<T, float>)};
  }
  // Rules that name the same event share its counters.
  virtual Event event(const char* name) = 0;

  // Lets agents find the nearest of `sought` within `distance` meters, which may be far beyond their sight. The coarse
  // grid and the width of the ghost layer between ranks follow from these.
  Search search(u64 sought, float distance) { return search_by(1ULL << own_species(), sought, distance); }
  Search search_by(u64 seekers, u64 sought, float distance) {
    if (seekers != 0 && sought != 0) add_search(seekers, sought, distance);
    return {sought, distance};
  }

  // Lets the agents that the rule acts on give birth. The world then keeps room for twice its agents.
  Birth birth() {
    add_births();
    Birth declared;
    declared.is_declared_ = true;
    return declared;
  }

  // Runs the rule's `after_move` on the agents of these species. The default is its own species.
  virtual void act_after_move_on(u64 species) = 0;

 protected:
  virtual u32 add_column(const ColumnSpec& spec, bool is_real) = 0;
  virtual void add_births() = 0;
  virtual void add_search(u64 seekers, u64 sought, float distance) = 0;
};

}  // namespace drove::kernels
