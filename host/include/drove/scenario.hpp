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
/// Copies are cheap and independent.
class DROVE_API Scenario {
 public:
  Scenario();
  /// A TOML file or, if there is no such file, the built-in example of that name.
  static Scenario load(const std::string& path_or_name);
  /// TOML text, with paths relative to the current directory.
  static Scenario parse(const std::string& toml);

  /// Keys are dotted paths, with a species by name: "species.deer.terrain.gain".
  Scenario& set(const std::string& key, const Value& value);
  /// Removes a key, or switches a rule off.
  Scenario& erase(const std::string& key);
  std::optional<Value> get(const std::string& key) const;
  Scenario& add_species(const std::string& name);

  /// Heights in meters, in rows from south to north, NaN where there is no data. `origin` is the south-west corner.
  Scenario& set_terrain(std::span<const float> heights, std::size_t columns, std::array<double, 2> cell_size,
                        std::array<double, 2> origin = {});
  /// Scales the species to this many agents in all, and the world with them, so that the density holds.
  Scenario& scale_to(std::size_t agents);

  /// Paths are made absolute. A terrain given as an array is left out.
  std::string to_toml() const;

 private:
  friend struct Internals;
  explicit Scenario(std::shared_ptr<const Description> description) : description_(std::move(description)) {}

  std::shared_ptr<const Description> description_;
};

}  // namespace drove
