// Reads and validates one table of a scenario. Every message names the file, the line and the key.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "core/geometry/coordinates.h"
#include "core/scenario/document.h"
#include "kernels/rules/keys.h"

namespace drove {

// A key that was read, with its value or default. `drove info` and the viewer's controls are built from these.
struct Parameter {
  enum class Kind { kNumber, kWholeNumber, kFlag, kChoice, kPerAxis };
  Kind kind;
  std::string table, name, unit;
  double value;  // 0 or 1 for a flag, and an index into `options` for a choice.
  kernels::Range range;
  std::vector<std::string> options;
  std::vector<double> axes;  // Only for kPerAxis: the value along each axis.

  std::string key() const { return table.empty() ? name : table + "." + name; }
};

struct Report {
  std::vector<Parameter> parameters;
  std::vector<std::string> warnings;
  // Converts a place that is written as { longitude, latitude } to world coordinates. `where` starts its errors.
  std::function<Coordinates(const Coordinates& degrees, const std::string& where)> locate;

  void add(const std::vector<std::string>& more) { warnings.insert(warnings.end(), more.begin(), more.end()); }
};

class Section {
 public:
  // A null `table` reads as an empty one.
  Section(const Value* table, std::string path, const std::string& source, Report& report);

  bool exists() const { return table_ != nullptr; }
  const Value* table() const { return table_; }
  const std::string& path() const { return path_; }

  // Each of these marks the key as known, so that `finish` accepts it.
  const Value* value(const std::string& name);
  Section section(const std::string& name);
  std::vector<Section> sections(const std::string& name);
  double number(const kernels::Key& key);
  std::int64_t whole_number(const kernels::Key& key);
  std::optional<double> optional_number(const char* name, kernels::Range range);
  bool flag(const char* name, bool fallback = false);
  int choice(const char* name, const std::vector<std::string>& options, size_t fallback = 0);
  std::optional<std::string> text(const char* name);
  Coordinates per_axis(const kernels::Key& key, int dimensions);
  std::optional<Coordinates> point(const char* name, int dimensions);
  std::vector<Coordinates> points(const char* name, int dimensions);
  std::vector<std::vector<Coordinates>> polygons(const char* name);
  // One place or a list of them, with any that are in degrees left so.
  std::vector<Coordinates> unconverted_points(const char* name, int dimensions);
  // One text, or a list of them.
  std::vector<std::string> texts(const char* name);
  // The meters in a unit of length that is given by its symbol.
  std::optional<double> length_unit(const char* name);
  std::vector<double> numbers(const char* name, kernels::Range range);

  // Returns the names of the subtables that have not been read, and marks them as known.
  std::vector<std::string> take_unknown_tables();
  // Throws if the table has a key that is not marked as known.
  void finish() const;

  // Returns "file:line: path.name", the prefix of a message. An empty name refers to the table itself.
  std::string where(const std::string& name) const;
  [[noreturn]] void refuse(const std::string& name, const std::string& why) const;
  void warn(const std::string& name, const std::string& why) const;

 private:
  std::string key_of(const std::string& name) const;
  double checked(const std::string& name, const Value& value, kernels::Range range) const;
  std::string checked_text(const std::string& name, const Value& value) const;
  Coordinates checked_point(const std::string& name, const Value& value, int dimensions) const;
  [[noreturn]] void wrong_type(const std::string& name, const Value& value, const std::string& wanted) const;
  void record(Parameter::Kind kind, const kernels::Key& key, double value, std::vector<std::string> options = {});

  const Value* table_;
  std::string path_, source_;
  Report* report_;
  std::vector<std::string> known_;
};

}  // namespace drove
