// Serves a rule's requests for parameters from a Section, and records the keys that rescaling must change.
#pragma once

#include "core/scenario/model.h"

namespace drove {

class SectionKeys final : public kernels::Keys {
 public:
  SectionKeys(Model& model, u32 species, Section& section, const kernels::Setting& setting)
      : model_(model), species_(species), section_(section), setting_(setting) {}

  const kernels::Setting& setting() const override { return setting_; }
  float number(const kernels::Key& key) override { return static_cast<float>(section_.number(noted(key))); }
  int whole_number(const kernels::Key& key) override { return static_cast<int>(section_.whole_number(noted(key))); }
  bool flag(const char* name, bool fallback) override { return section_.flag(name, fallback); }
  bool has(const char* name) override { return section_.value(name) != nullptr; }
  kernels::Spread spread(const kernels::Key& key, double deviation) override;
  // `column` takes the values if they come from a table. It may be null.
  kernels::Spread spread_for(const kernels::Key& key, double deviation, const ColumnInfo* column);
  bool exits(const char* name, bool all_by_default, float (&position)[3]) override;
  void per_axis(const kernels::Key& key, float (&values)[3]) override;
  bool point(const char* name, float (&position)[3]) override;
  int points(const char* name, float (*positions)[3], int capacity) override;
  u64 species(const char* name, u64 fallback) override;
  void warn(const char* key, const char* why) override { section_.warn(key, why); }
  [[noreturn]] void refuse(const char* key, const char* why) override { section_.refuse(key, why); }

 private:
  int option(const char* name, std::initializer_list<const char*> options) override;
  void note(const char* name, kernels::Scaling scaling);
  const kernels::Key& noted(const kernels::Key& key);
  void to_offset(const char* name, const Coordinates& point, float (&offset)[3]) const;
  kernels::Spread spread_in_tables(const kernels::Key& key, const std::string& header, const ColumnInfo* column);

  Model& model_;
  u32 species_;
  Section& section_;
  const kernels::Setting& setting_;
};

}  // namespace drove
