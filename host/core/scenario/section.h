// Checked reading of one table of a scenario. Every message names the file, the line and the key.
#pragma once

#include <array>
#include <optional>

#include "core/scenario/document.h"
#include "kernels/rules/keys.h"

namespace drove {

using Coordinates = std::array<double, 3>;

// A key that was read, whether or not the scenario gives it.
struct Parameter {
  enum class Kind { kNumber, kWholeNumber, kFlag, kChoice, kPerAxis };
  Kind kind;
  std::string table, name, unit;
  double value;
  kernels::Range range;
  std::vector<std::string> options;
  std::vector<double> axes;

  std::string key() const { return table.empty() ? name : table + "." + name; }
};

struct Report {
  std::vector<Parameter> parameters;
  std::vector<std::string> warnings;
};

class Section {
 public:
  // A null `table` reads as an empty one.
  Section(const Value* table, std::string path, const std::string& source, Report& report);

  bool exists() const { return table_ != nullptr; }
  const Value* table() const { return table_; }
  const std::string& path() const { return path_; }

  // Each of these makes the key known to `finish`.
  const Value* value(const std::string& name);
  Section section(const std::string& name);
  std::vector<Section> sections(const std::string& name);
  double number(const kernels::Key& key);
  std::int64_t whole_number(const kernels::Key& key);
  std::optional<double> optional_number(const char* name, kernels::Range range);
  bool flag(const char* name);
  int choice(const char* name, const std::vector<std::string>& options);
  std::optional<std::string> text(const char* name);
  Coordinates per_axis(const kernels::Key& key, int dimensions);
  std::optional<Coordinates> point(const char* name, int dimensions);
  std::vector<Coordinates> points(const char* name, int dimensions);
  std::vector<double> numbers(const char* name, kernels::Range range);

  // The names of the tables that nobody has asked for. `finish` then lets them pass.
  std::vector<std::string> take_unknown_tables();
  // Refuses any key that was not asked for.
  void finish() const;

  // "file:line: path.name". An empty name stands for the table.
  std::string where(const std::string& name) const;
  [[noreturn]] void refuse(const std::string& name, const std::string& why) const;
  void warn(const std::string& name, const std::string& why) const;

 private:
  std::string key_of(const std::string& name) const;
  double checked(const std::string& name, const Value& value, kernels::Range range) const;
  Coordinates checked_point(const std::string& name, const Value& value, int dimensions) const;
  [[noreturn]] void wrong_type(const std::string& name, const Value& value, const std::string& wanted) const;
  void record(Parameter::Kind kind, const kernels::Key& key, double value, std::vector<std::string> options = {});

  const Value* table_;
  std::string path_, source_;
  Report* report_;
  std::vector<std::string> known_;
};

}  // namespace drove
