// How a rule asks for its parameters. Each request is the one place that gives a key's unit, default and range:
// validation, error messages, the viewer's sliders and `drove info` all come from it.
#pragma once

#include <initializer_list>

#include "kernels/step/spread.h"

namespace drove::kernels {

struct Range {
  double low, high;
};

inline constexpr Range kAnyNumber = {-1e30, 1e30};
inline constexpr Range kNotNegative = {0, 1e30};
inline constexpr Range kPositive = {1e-6, 1e9};
inline constexpr Range kFraction = {0, 1};

// What Scenario::scale_to and --terrain do with a value that the scenario gives.
enum class Scaling {
  kFixed,      // Anything that belongs to the animal, such as a distance that it keeps.
  kWithWorld,  // A length that grows with the world, such as a goal's radius.
  kWithHerd,   // A count across the herd, such as a formation's columns. It stays a whole number.
  kPoint,      // World coordinates. `Keys::point` and `Keys::points` have this.
};

// `fallback` is the default value.
struct Key {
  const char* name;
  const char* unit;
  double fallback;
  Range range;
  Scaling scaling = Scaling::kFixed;
};

// What is known about the world and the species before a rule is read.
struct Setting {
  int dimensions = 2;
  bool wraps = false;
  bool has_enemies = false;  // For users' rules; the same as `enemies != 0`.
  float dt = 0;
  float size[3] = {};
  float steepest_slope = 0;
  float sight = 0, max_speed = 0;
  bool has_body = false;
  u32 count = 0;
  float start[3] = {};                 // The middle of where the species begins.
  u64 other_species = 0, enemies = 0;  // A bit for each species.
  bool is_built_in = true;             // False for a copy, which lacks the part of the rule that is in host/core/rules.
  float gain = 0;                      // Of the rule being read.
};

// What a rule that gives its agents a body makes of the species' and the world's defaults.
struct Build {
  Spread radius;
  float look_ahead = 0;  // How far it must see beyond the bodies' edges, in m.
  float max_speed = 0;
  double dt = 0;
};

class Keys {
 public:
  virtual ~Keys() = default;

  virtual const Setting& setting() const = 0;
  virtual float number(const Key& key) = 0;
  virtual int whole_number(const Key& key) = 0;
  virtual bool flag(const char* name, bool fallback = false) = 0;
  virtual bool has(const char* name) = 0;
  // A number, [low, high], { mean, sd } or { column }. The rule must have a column that is named "own_" and the key.
  virtual Spread spread(const Key& key, double deviation = 0) = 0;
  // Makes the named exits apply to this species, and gives a point at the first of them. False if it has none.
  virtual bool exits(const char* name, bool all_by_default, float (&position)[3]) = 0;
  // The scenario gives either one number for all axes, or a list with one for each.
  virtual void per_axis(const Key& key, float (&values)[3]) = 0;
  // World coordinates, given back as offsets from the origin. Each leaves its output alone if the key is absent.
  virtual bool point(const char* name, float (&position)[3]) = 0;
  virtual int points(const char* name, float (*positions)[3], int capacity) = 0;
  // A name or a list of names, as a bit for each species.
  virtual u64 species(const char* name, u64 fallback) = 0;
  // The first option is the default. The enumerators are in the options' order.
  template <class Enum>
  Enum choice(const char* name, std::initializer_list<const char*> options) {
    return static_cast<Enum>(option(name, options));
  }

  virtual void warn(const char* key, const char* why) = 0;
  [[noreturn]] virtual void refuse(const char* key, const char* why) = 0;

 protected:
  virtual int option(const char* name, std::initializer_list<const char*> options) = 0;
};

}  // namespace drove::kernels
