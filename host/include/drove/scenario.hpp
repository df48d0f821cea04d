#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "drove/value.hpp"

namespace drove {

struct Description;

/// The description of a world: the keys of docs/scenarios.md. They are checked when a World is made from it.
/// Copies are cheap and independent. Members that change it return it, so that calls can be chained.
class DROVE_API Scenario {
 public:
  /// A scenario with no keys set. It needs at least one species before a World can be made from it.
  Scenario();
  /// Reads a TOML file or, if there is no such file, the built-in example of that name. Paths in a file are relative to
  /// its folder.
  static Scenario load(const std::string& path_or_name);
  /// Reads TOML text. Paths in it are relative to the current directory.
  static Scenario parse(const std::string& toml);

  /// Sets a key, and makes any tables on the way to it. Keys are dotted paths, with a species by name and any entry of
  /// a list by its index from 0: "species.deer.terrain.gain", "obstacles.0.circle.radius". Values are in the units of
  /// docs/scenarios.md: meters, seconds and degrees.
  Scenario& set(const std::string& key, const Value& value);
  /// Removes a key, so that its default holds. Removing a rule's table switches the rule off. A key that is not set is
  /// ignored.
  Scenario& erase(const std::string& key);
  /// The value that a key is set to, or nothing if it is not set. Defaults are not filled in.
  std::optional<Value> get(const std::string& key) const;
  /// Appends a species with default keys and no rules. Set its keys as "species.NAME.count" and so on.
  Scenario& add_species(const std::string& name);

  /// Replaces the terrain with a copy of this grid, for a 2D world. The heights are in m, at the cells' centers, in
  /// rows of `columns` from west to east, with the southern row first. NaN means no data, and makes a cell an obstacle.
  /// `cell_size` is a cell's extent in x and y, in m. `origin` is the grid's south-west corner, in world coordinates.
  /// The world covers the grid, unless `world.size` or `world.origin` is set.
  Scenario& set_terrain(std::span<const float> heights, std::size_t columns, std::array<double, 2> cell_size,
                        std::array<double, 2> origin = {});
  /// Scales the species' counts to this many agents in all, and the world and its places with them, so that the density
  /// holds. With terrain from a file or an array, obstacles or a floor plan from a file, or places in degrees, the
  /// world keeps its size and only spawn regions are scaled. Throws if the scenario is wrong, has no agents, or takes
  /// any from a table.
  ///
  /// The points and lengths of a custom rule are scaled too, but only once a World is made with that rule, so `get` and
  /// `to_toml` show them as they were written.
  Scenario& scale_to(std::size_t agents);

  /// The keys that are set, as TOML text that `parse` reads back. Paths are made absolute. A terrain from `set_terrain`
  /// is left out.
  std::string to_toml() const;

 private:
  friend struct Internals;
  explicit Scenario(std::shared_ptr<const Description> description) : description_(std::move(description)) {}

  std::shared_ptr<const Description> description_;
};

}  // namespace drove
